#include "hemo/evidence.h"

#include "core/wide.h"

namespace brainform::hemo {
namespace {

constexpr double kNegligible = 16;  // a class this many nats behind changes nothing that a float can hold

BRAINFORM_WIDE void respond(const double* scores, const double* shapes, int basis, int hrfs, double* u) {
  std::fill_n(u, hrfs, 0.0);
  for (int b = 0; b < basis; ++b, shapes += hrfs) {
    const double score = scores[b];
    for (int h = 0; h < hrfs; ++h) u[h] += score * shapes[h];
  }
}

BRAINFORM_WIDE void quadratic(const double* u, const double* terms, Eigen::Index stride, int conditions,
                              int hrfs, double* sum) {
  std::copy_n(terms, hrfs, sum);
  for (int m = 0; m < conditions; ++m) {
    terms += stride;
    for (int h = 0; h < hrfs; ++h) sum[h] += terms[h] * u[m * hrfs + h];
  }
  for (int m = 0; m < conditions; ++m) {
    for (int n = 0; n <= m; ++n) {
      terms += stride;
      for (int h = 0; h < hrfs; ++h) sum[h] += terms[h] * u[m * hrfs + h] * u[n * hrfs + h];
    }
  }
}

}  // namespace

FloatTable log_evidence(const TableView& scores, const Indices& groups, const Table& shapes,
                        const TableView& terms, Task& task) {
  const int basis = static_cast<int>(shapes.rows()), hrfs = static_cast<int>(shapes.cols());
  require(shapes.size() > 0 && scores.cols() > 0 && scores.cols() % basis == 0,
          "scores must match the basis");
  const int conditions = static_cast<int>(scores.cols() / basis);
  const Eigen::Index per_class = 1 + conditions + conditions * (conditions + 1) / 2;
  require(terms.cols() == hrfs && terms.rows() % (2 * per_class) == 0, "terms must match the conditions");
  require(groups.size() == scores.rows() && all_below(groups, terms.rows() / (2 * per_class)),
          "each voxel needs a noise group");

  // Voxels of one group follow each other, so that its terms stay in the cache.
  const Lists order =
      group_positions(groups.data(), count_of(groups), static_cast<int>(terms.rows() / per_class));
  FloatTable table(scores.rows(), hrfs);
  task.stage("Weighing HRFs");
  task.for_chunks(count_of(groups), 256, [&](int begin, int end, int) {
    Table u(conditions, hrfs), classes(2, hrfs);
    for (int at = begin; at < end; ++at) {
      const int j = order.items[at];
      for (int m = 0; m < conditions; ++m)
        respond(scores.row(j).data() + m * basis, shapes.data(), basis, hrfs, &u(m, 0));
      for (int c = 0; c < 2; ++c) {
        quadratic(u.data(), terms.row((2 * groups[j] + c) * per_class).data(), terms.outerStride(),
                  conditions, hrfs, &classes(c, 0));
      }
      for (int h = 0; h < hrfs; ++h) {
        const auto gap = static_cast<float>(std::abs(classes(0, h) - classes(1, h)));
        const float extra = gap < kNegligible ? std::log(1 + std::exp(-gap)) : 0;
        table(j, h) = static_cast<float>(std::max(classes(0, h), classes(1, h)) + extra);
      }
    }
    task.progress(static_cast<double>(end) / count_of(groups));
  });
  return table;
}

}  // namespace brainform::hemo
