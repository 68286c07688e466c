#include "varma/assignment.hpp"

#include <limits>

#include "core/least_squares.hpp"
#include "core/simd.hpp"
#include "core/vector_ops.hpp"

namespace lagwise::varma {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Least squared distance is greatest inner product, so point i pays price_j - z_i'f_j for site j.
class Matching {
 public:
  Matching(const Job& job, ConstMatrixView points, ConstMatrixView sites, Vector& prices)
      : owners(prices.size(), -1),
        job_(job),
        points_(points),
        sites_(transposed(sites)),
        prices_(prices),
        count_(std::ssize(prices)),
        costs_(count_),
        distances_(count_),
        barriers_(count_),
        previous_(count_) {}

  /// Bertsekas's auction, to within `slack` of each point's best site. Only its prices are kept:
  /// near the optimal ones, augmenting paths are short.
  void bid(double slack) {
    std::vector<Index> waiting(count_);
    for (Index point = 0; point < count_; ++point) {
      waiting[point] = point;
    }
    for (Index bids = 0; !waiting.empty() && bids < 50 * count_; ++bids) {
      job_.checkpoint();
      const Index point = waiting.back();
      waiting.pop_back();
      price_sites(point);
      const auto [site, best] = least(costs_);
      costs_[site] = infinity;
      prices_[site] += least(costs_).second - best + slack;
      if (owners[site] >= 0) {
        waiting.push_back(owners[site]);
      }
      owners[site] = point;
    }
    std::fill(owners.begin(), owners.end(), -1);
  }

  /// Dijkstra's search from an unmatched point to the nearest free site. Every matched point
  /// holds one of its cheapest sites, before and after.
  void augment(Index start) {
    std::fill(distances_.begin(), distances_.end(), infinity);
    std::fill(barriers_.begin(), barriers_.end(), 0.0);
    settled_.clear();
    Index site = -1;
    double reach = 0;
    for (Index point = start; point >= 0; point = owners[site]) {
      job_.checkpoint();
      price_sites(point);
      relax(site < 0 ? 0 : reach - costs_[site], static_cast<double>(site));
      std::tie(site, reach) = least(distances_);
      settled_.emplace_back(site, reach);
      distances_[site] = barriers_[site] = infinity;
    }
    for (const auto& [settled, distance] : settled_) {
      prices_[settled] += reach - distance;
    }
    while (site >= 0) {
      const auto before = static_cast<Index>(previous_[site]);
      owners[site] = before < 0 ? start : owners[before];
      site = before;
    }
  }

  /// For each site, its point.
  std::vector<Index> owners;

 private:
  void price_sites(Index point) {
    assign(costs_, prices_);
    simd::dispatch([&] {
      for (Index axis = 0; axis < sites_.columns(); ++axis) {
        add_scaled(costs_, -points_(axis, point), sites_.column(axis));
      }
    });
  }

  void relax(double offset, double from) {
    simd::dispatch([&, offset, from, count = count_] {
      const double* costs = costs_.data();
      const double* barriers = barriers_.data();
      double* distances = distances_.data();
      double* previous = previous_.data();
#pragma omp simd
      for (Index site = 0; site < count; ++site) {
        const double through = costs[site] + offset + barriers[site];
        const double known = distances[site];
        const double origin = previous[site];
        previous[site] = through < known ? from : origin;
        distances[site] = through < known ? through : known;
      }
    });
  }

  /// The first position of the least value, and that value. Each lane of a block keeps its own
  /// minimum, so that the search for the position visits one lane only.
  static std::pair<Index, double> least(const Vector& values) {
    constexpr Index lanes = 32;
    const Index count = std::ssize(values);
    std::array<double, lanes> minima{};
    minima.fill(infinity);
    simd::dispatch([&] {
      std::array<double, lanes> own = minima;
      for (Index first = 0; first + lanes <= count; first += lanes) {
#pragma omp simd
        for (Index lane = 0; lane < lanes; ++lane) {
          const double value = values[first + lane];
          own[lane] = value < own[lane] ? value : own[lane];
        }
      }
      minima = own;
    });
    for (Index at = count - count % lanes; at < count; ++at) {
      minima[at % lanes] = std::min(minima[at % lanes], values[at]);
    }
    Index at = std::min_element(minima.begin(), minima.end()) - minima.begin();
    const double smallest = minima[at];
    while (values[at] != smallest) {
      at += lanes;
    }
    return {at, smallest};
  }

  const Job& job_;
  ConstMatrixView points_;
  /// Sites x axes.
  Matrix sites_;
  Vector& prices_;
  Index count_;
  Vector costs_;
  Vector distances_;
  /// Infinite for the settled sites.
  Vector barriers_;
  /// The site before each on its shortest path, as a double so that one vector loop moves it.
  Vector previous_;
  std::vector<std::pair<Index, double>> settled_;
};

}  // namespace

Assignment assign_points(const Job& job, ConstMatrixView points, ConstMatrixView sites,
                         Vector prices) {
  const Index count = points.columns();
  const bool cold = prices.empty();
  prices.resize(count);
  const auto moderate = [](ConstVectorView values) {
    return all_finite(values) && max_magnitude(values) < 1e100;
  };
  require(count > 1 && sites.columns() == count && sites.rows() == points.rows() &&
              moderate(Matrix(points).values()) && moderate(Matrix(sites).values()) &&
              moderate(prices),
          "An assignment needs as many sites as points, all finite.");
  Matching matching(job, points, sites, prices);
  // The slacks suit points and sites of about unit size.
  for (int round = 0; cold && round < 5; ++round) {
    matching.bid(0.05 * std::pow(0.2, round));
  }
  for (Index point = 0; point < count; ++point) {
    matching.augment(point);
  }
  Vector chosen(count);
  for (Index site = 0; site < count; ++site) {
    chosen[matching.owners[site]] = static_cast<double>(site);
  }
  return {std::move(chosen), std::move(prices)};
}

}  // namespace lagwise::varma
