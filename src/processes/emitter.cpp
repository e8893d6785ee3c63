#include "processes/emitter.hpp"

#include <utility>

namespace spindrift {
namespace {

class FluxEmitter : public Emitter {
 public:
  FluxEmitter(const Air& air, FluxIntegral flux, double factor)
      : flux_(std::move(flux)), scale_(factor * air.radius * air.radius / air.layers[0]) {}

  void emit(double from, double to, const Take& take) override {
    std::vector<double> gains = flux_(from, to);
    for (double& gain : gains) gain *= scale_;
    take(0, gains);
  }

 private:
  FluxIntegral flux_;
  double scale_;
};

}  // namespace

std::shared_ptr<Emitter> make_emitter(const Air& air, FluxIntegral flux, double factor) {
  return std::make_shared<FluxEmitter>(air, std::move(flux), factor);
}

}  // namespace spindrift
