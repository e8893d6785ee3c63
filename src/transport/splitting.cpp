#include "transport/splitting.hpp"

#include <algorithm>

#include "geometry/kept_rim.hpp"
#include "parallel/collective.hpp"

namespace spindrift {

Splitting::Splitting(ProcessSet processes, const Cloud& cloud, const Controls& controls)
    : processes_(std::move(processes)) {
  if (processes_.diffusivity > 0)
    diffusion_.emplace(cloud, processes_.diffusivity, controls.limiter, controls.conserve,
                       controls.options_prefix);
}

// Reactions may be stiff, so they go outermost: a step then ends in their equilibrium.
void Splitting::apply(Tracers tracers, Ledger& ledger, double from, double to, bool second,
                      Tally& checks) {
  const auto react = [&](Process& process) {
    const std::vector<double> before = ledger.masses(tracers);
    const KeptRim rim(data_of(ledger.air.cloud), {tracers.fields});
    collectively(ledger.air.cloud.comm(), [&] { process.apply(tracers.fields, from, to); });
    rim.restore();
    ledger.book_changes(tracers, before);
  };
  // With a source, half the diffusion goes on each side of it, which is the mean age of what it
  // emits.
  const bool emits =
      std::ranges::any_of(processes_.physics, [](const Physics& p) { return !p.emitters.empty(); });
  const auto diffuse = [&](bool beside_transport) {
    if (diffusion_ && (emits || beside_transport))
      diffusion_->apply(tracers, ledger, (to - from) / (emits ? 2 : 1));
  };

  const std::size_t count = processes_.reactions.size();
  for (std::size_t r = 0; !second && r < count; ++r) react(*processes_.reactions[r]);
  diffuse(second);
  for (std::size_t t = 0; t < tracers.size(); ++t)
    processes_.physics[t].apply(tracers[t], t, ledger, from, to, second, checks);
  diffuse(!second);
  for (std::size_t r = count; second && r-- > 0;) react(*processes_.reactions[r]);
}

}  // namespace spindrift
