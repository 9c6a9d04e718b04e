// The products of the regressors, as JDE uses them: between matrices over conditions and over basis
// functions. Both kinds are symmetric, so only a quarter of each noise group's Gram matrix is kept.
#pragma once

#include "hemo/graph.h"

namespace brainform::hemo {

class RegressorGrams {
 public:
  // `grams` is (groups * regressors) x regressors, with the basis index running fastest.
  RegressorGrams(const TableView& grams, int basis);

  int groups() const { return static_cast<int>(packed_.rows()) / pairs(conditions_); }
  // The expected products of the conditions' responses, given the HRF's second moments.
  void of_conditions(int group, const Table& hrf_moments, Table& products) const;
  // Adds the expected products of the basis functions' responses, given the levels' second moments.
  void add_of_basis(int group, const Table& level_moments, Table& products) const;

 private:
  static int pairs(int count) { return count * (count + 1) / 2; }

  int basis_, conditions_;
  Table packed_;  // a row for each group and pair of conditions, and a column for each pair of functions
};

}  // namespace brainform::hemo
