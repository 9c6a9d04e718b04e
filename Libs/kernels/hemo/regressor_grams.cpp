#include "hemo/regressor_grams.h"

#include "hemo/products.h"

namespace brainform::hemo {
namespace {

template <class Visit>  // visit(row, column, place), over a lower triangle
void for_triangle(Eigen::Index size, const Visit& visit) {
  for (int row = 0, place = 0; row < size; ++row) {
    for (int column = 0; column <= row; ++column) visit(row, column, place++);
  }
}

// An entry off the diagonal stands for two.
Values folded(const Table& symmetric) {
  Values triangle(symmetric.rows() * (symmetric.rows() + 1) / 2);
  for_triangle(symmetric.rows(),
               [&](int i, int j, int place) { triangle[place] = (i == j ? 1 : 2) * symmetric(i, j); });
  return triangle;
}

}  // namespace

RegressorGrams::RegressorGrams(const TableView& grams, int basis)
    : basis_(basis),
      conditions_(static_cast<int>(grams.cols()) / basis),
      packed_(grams.rows() / grams.cols() * pairs(conditions_), pairs(basis)) {
  for (int group = 0; group < groups(); ++group) {
    for_triangle(conditions_, [&](int m, int n, int row) {
      const auto block = grams.block((group * conditions_ + m) * basis, n * basis, basis, basis);
      for_triangle(basis, [&](int a, int b, int column) {
        packed_(group * pairs(conditions_) + row, column) = (block(a, b) + block(b, a)) / 2;
      });
    });
  }
}

void RegressorGrams::of_conditions(int group, const Table& hrf_moments, Table& products) const {
  Values triangle(pairs(conditions_));
  multiply(packed_.row(group * pairs(conditions_)).data(), pairs(conditions_), pairs(basis_),
           folded(hrf_moments).data(), triangle.data());
  for_triangle(conditions_,
               [&](int m, int n, int place) { products(m, n) = products(n, m) = triangle[place]; });
}

void RegressorGrams::add_of_basis(int group, const Table& level_moments, Table& products) const {
  Values triangle = Values::Zero(pairs(basis_));
  add_rows(packed_.row(group * pairs(conditions_)).data(), pairs(conditions_), pairs(basis_),
           folded(level_moments).data(), triangle.data());
  for_triangle(basis_, [&](int a, int b, int place) { products(b, a) = products(a, b) += triangle[place]; });
}

}  // namespace brainform::hemo
