#include <sstream>

#include "files.hpp"
#include "io/data_file.hpp"
#include "io/grib/messages.hpp"

namespace spindrift::test {
namespace {

using input::grib::Messages;

std::string big_endian(std::uint64_t value, int size) {
  std::string bytes;
  while (size-- > 0) bytes += static_cast<char>(value >> 8 * size);
  return bytes;
}

std::string section(int number, const std::string& body) {
  return big_endian(body.size() + 5, 4) + static_cast<char>(number) + body;
}

/// Sections 1 and 3 of edition 2.
std::string head(std::uint64_t points) {
  return section(1, std::string(16, 'a')) + section(3, '\0' + big_endian(points, 4) + "grid");
}

/// Sections 4 to 7, with values of 8 bits.
std::string body(std::uint64_t count, const std::string& bitmap, const std::string& values) {
  return section(4, "what") +
         section(5, big_endian(count, 4) + std::string(10, '\0') + "\x08" + '\0') +
         section(6, bitmap) + section(7, values);
}

std::string message(const std::string& sections) {
  return "GRIB" + big_endian(2, 4) + big_endian(sections.size() + 20, 8) + sections + "7777";
}

/// Each field of a file, as a message of its own.
std::vector<std::string> split_up(const std::string& file) {
  std::stringbuf source(file);
  Messages messages(source, "test");
  std::vector<std::string> found;
  std::int64_t offset = 0;
  while (const auto start = messages.find(offset)) {
    for (const auto& field : messages.fields(offset = *start))
      found.push_back(messages.whole(field));
  }
  return found;
}

TEST(GribMessages, FieldsShareAGridAndABitmap) {
  const std::string bitmap = std::string(1, '\0') + "\xA0";
  const std::string first = body(2, bitmap, "uu");
  EXPECT_THAT(
      split_up(message(head(3) + first + body(2, "\xFE", "vv"))),
      testing::ElementsAre(message(head(3) + first), message(head(3) + body(2, bitmap, "vv"))));
}

TEST(GribMessages, WhateverLiesBetweenThemIsPassedOver) {
  const std::string one = message(head(8) + body(8, "\xFF", "GRIB\1\1\1\2"));
  for (const int gap : {0, 13, 16, 16'397, 40'000}) {
    std::string bytes = "a GRIB bulletin\r\n";
    bytes.append(one).append(gap, '\0').append(one).append("\3");
    EXPECT_EQ(split_up(bytes), std::vector(2, one));
  }
}

TEST(GribMessages, ALongOneOfTheFirstEditionIsCountedInBlocks) {
  // 2 blocks of 120 bytes, of which the 40 before the end mark are not there.
  const std::string one = "GRIB" + big_endian(0x800002, 3) + '\1' + big_endian(28, 3) +
                          std::string(25, '\0') + big_endian(40, 3) + std::string(161, 'v') +
                          "7777";
  EXPECT_EQ(split_up(one + one), std::vector(2, one));
}

TEST(GribMessages, FalseSizesAreRefused) {
  const auto refused = [](const std::string& file) { return refusal([&] { split_up(file); }); };
  const std::string good = message(head(2) + body(2, "\xFF", "uu"));
  for (std::size_t size = 4; size < good.size(); ++size) {
    EXPECT_THAT(refused(good + good.substr(0, size)), HasSubstr("cut off")) << size;
  }
  EXPECT_THAT(refused(std::string(good).replace(8, 8, 8, '\xFF')), HasSubstr("cut off"));
  EXPECT_THAT(refused(std::string(good).replace(16, 4, 4, '\0')), HasSubstr("damaged"));
  EXPECT_THAT(refused(message(head(4'000'000'000) + body(2, "\xFF", "uu"))),
              HasSubstr("over the limit"));
  EXPECT_THAT(refused(message(head(1'000'000) + body(1'000'000, "\xFF", "uu"))),
              HasSubstr("more values"));
  EXPECT_THAT(refused(message(head(100) + body(2, std::string(2, '\0'), "uu"))),
              HasSubstr("more values"));
  EXPECT_THAT(refused(message(head(2))), HasSubstr("lacks its values"));
  EXPECT_THAT(refused(message(body(2, "\xFF", "uu"))), HasSubstr("out of order"));
}

using GribFiles = FileTest;

TEST_F(GribFiles, AreKnownAfterAHeaderButNotByTheWord) {
  const std::string good = message(head(2) + body(2, "\xFF", "uu"));
  EXPECT_TRUE(input::is_grib(write(good)));
  EXPECT_TRUE(input::is_grib(write("HUXA85 KWBC 010000\r\r\n" + good)));
  EXPECT_FALSE(input::is_grib(write("PK\3\4" + good)));
  EXPECT_FALSE(input::is_grib(write("# nodes from GRIB")));
  EXPECT_FALSE(input::is_grib(write("")));
}

}  // namespace
}  // namespace spindrift::test
