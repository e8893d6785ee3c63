// The members of Messages that put a field's sections together again.

#include <string>
#include <utility>

#include "io/grib/messages.hpp"

namespace spindrift::input::grib {
namespace {

void put_number(std::string& text, int octet, int size, std::uint64_t value) {
  for (int k = size; k-- > 0; value >>= 8) text[octet - 1 + k] = static_cast<char>(value & 0xFF);
}

/// A section of edition 2 with nothing but zeros in it.
std::string blank_section(int number, std::size_t size) {
  std::string section(size, '\0');
  put_number(section, 1, 4, size);
  put_number(section, 5, 1, number);
  return section;
}

std::string finished(std::string message, int edition) {
  message += "7777";
  put_number(message, edition == 1 ? 5 : 9, edition == 1 ? 3 : 8, message.size());
  return message;
}

}  // namespace

std::string Messages::whole(const Field& field) {
  const auto& sections = field.sections;
  const Section last = sections[field.edition == 1 ? 4 : 7];
  std::int64_t size = 4;
  for (const Section section : sections) size += section.size;
  // A field that lies in one piece is read in one, with the 4 bytes that will be its end.
  if (last.offset + last.size + 4 == sections[0].offset + size) {
    std::string message = bytes({sections[0].offset, size});
    if (field.edition == 1) return message;
    message.resize(size - 4);
    return finished(std::move(message), 2);
  }
  std::string message;
  message.reserve(size);
  for (const Section section : sections) message += bytes(section);
  return finished(std::move(message), field.edition);
}

std::string Messages::without_values(const Field& field) {
  std::string message;
  for (int k = 0; k <= (field.edition == 1 ? 2 : 4); ++k) message += bytes(field.sections[k]);
  if (field.edition == 1) {
    message[15] &= ~0x40;  // No bitmap.
    std::string values(12, '\0');
    put_number(values, 1, 3, values.size());
    return finished(message + values, 1);
  }
  std::string packing = blank_section(5, 21);
  put_number(packing, 6, 4, number(field.grid(), 7, 4));
  std::string bitmap = blank_section(6, 6);
  put_number(bitmap, 6, 1, 255);
  return finished(message + packing + bitmap + blank_section(7, 5), 2);
}

std::string Messages::identity(const Field& field) {
  // The start of the grid's section tells whether winds are relative to the grid.
  std::string text = std::to_string(field.edition) + bytes(field.grid(), 56);
  if (field.edition == 1) {
    const std::string product = bytes(field.sections[1], 64);
    const bool stacked = product[9] == 100 || product[9] == 109;  // Pressure or model levels.
    // A centre's own part tells an ensemble's mean from its spread.
    text += product.substr(std::min<std::size_t>(product.size(), 40));
    return text + product.substr(3, 2) + product.substr(8, stacked ? 2 : 4) + product[20] +
           product[25];
  }
  text += bytes(field.sections[0], 7) + bytes(field.sections[1], 11);
  std::string product = bytes(field.sections[4], 200);
  // These templates have one layout up to the levels: single fields, members of ensembles, and the
  // statistics of each. Fields with any other are told apart by all that they say.
  const std::int64_t layout = number(field.sections[4], 8, 2);
  const bool statistics = layout == 8 || layout == 11;
  if ((layout > 1 && !statistics) || product.size() < (statistics ? 58U : 34U))
    return text + product;
  const bool stacked = (product[22] == 100 || product[22] == 105) && product[28] == '\xFF';
  text += product.substr(7, 5) + product[22] + product[28];
  if (!stacked) text += product.substr(23, 11);
  return statistics ? text + product[layout == 8 ? 46 : 49] : text;
}

}  // namespace spindrift::input::grib
