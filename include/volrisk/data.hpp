// Views of the caller's arrays, and memory. Include volrisk.hpp rather than this file.

#ifndef VOLRISK_DATA_HPP
#define VOLRISK_DATA_HPP

#include <iterator>
#include <memory>
#include <new>
#include <type_traits>
#include <vector>

#include "result.hpp"

namespace volrisk {

// A pointer and a length. Arrays, std::vector, std::array and std::span convert to it.
template <class T>
class Span {
public:
    constexpr Span() noexcept = default;
    template <class Pointer, class = std::enable_if_t<std::is_convertible_v<Pointer, T *>>>
    constexpr Span(Pointer data, size_t size) noexcept : data_(data), size_(size) {}
    template <class Array, class = std::enable_if_t<
                               std::is_convertible_v<decltype(std::data(std::declval<Array &>())), T *>>>
    constexpr Span(Array &&array) noexcept : data_(std::data(array)), size_(std::size(array)) {}

    constexpr T *data() const noexcept { return data_; }
    constexpr size_t size() const noexcept { return size_; }
    constexpr T *begin() const noexcept { return data_; }
    constexpr T *end() const noexcept { return data_ + size_; }
    constexpr T &operator[](size_t index) const noexcept { return data_[index]; }

private:
    T *data_ = nullptr;
    size_t size_ = 0;
};

using Values = Span<const double>;
using Bytes = Span<const unsigned char>;

// A view of a matrix with any strides. A table of returns has a row for each day, oldest first.
using Matrix = vr_matrix;

inline Matrix row_major(const double *data, size_t rows, size_t columns) noexcept {
    return {data, rows, columns, columns, 1};
}

// The layout of Eigen's and Fortran's matrices.
inline Matrix column_major(const double *data, size_t rows, size_t columns) noexcept {
    return {data, rows, columns, 1, rows};
}

// A row-major matrix that owns its values.
class Table {
public:
    Table() = default;
    Table(size_t rows, size_t columns) : values_(rows * columns), rows_(rows), columns_(columns) {}

    size_t rows() const noexcept { return rows_; }
    size_t columns() const noexcept { return columns_; }
    double &operator()(size_t row, size_t column) noexcept { return values_[row * columns_ + column]; }
    double operator()(size_t row, size_t column) const noexcept { return values_[row * columns_ + column]; }
    Values row(size_t index) const noexcept { return {values_.data() + index * columns_, columns_}; }

    std::vector<double> column(size_t index) const {
        std::vector<double> values(rows_);
        for (size_t day = 0; day < rows_; day++) values[day] = (*this)(day, index);
        return values;
    }

    operator Matrix() const noexcept { return row_major(values_.data(), rows_, columns_); }
    vr_matrix_mut output() noexcept { return {values_.data(), rows_, columns_, columns_, 1}; }

private:
    std::vector<double> values_;
    size_t rows_ = 0, columns_ = 0;
};

namespace detail {

template <class Function>
Result<Table> returns_by(Function function, const Matrix &prices, double scale) {
    if (prices.rows > VR_MAX_DAYS + 1 || prices.columns > VR_MAX_ASSETS) {
        return refusal(VR_ERROR_LIMIT_EXCEEDED, "there are too many days or assets");
    }
    Table returns(prices.rows > 0 ? prices.rows - 1 : 0, prices.columns);
    vr_matrix_mut output = returns.output();
    if (auto done = call(function, &prices, scale, &output); !done) return done.error();
    return returns;
}

}  // namespace detail

// `scale * ln(p1 / p0)` for each pair of rows: percent log returns by default.
inline Result<Table> log_returns(const Matrix &prices, double scale = 100) {
    return detail::returns_by(vr_prices_log_returns, prices, scale);
}

// The same where NaN is a day without a price, for a spec with `keep_gaps`. The next return spans the gap.
inline Result<Table> log_returns_with_gaps(const Matrix &prices, double scale = 100) {
    return detail::returns_by(vr_prices_log_returns_with_gaps, prices, scale);
}

// A tail probability in (0, 0.5), and a VR_SIDE_ code.
struct Tail {
    double level = 0.025;
    uint32_t side = VR_SIDE_LOWER;
};

// The mean, the volatility, and VaR and ES as positive losses.
using Risk = vr_risk;

// Instructions and threads: the fastest, on the calling thread.
inline vr_compute compute() noexcept { return detail::defaults(vr_compute_defaults); }

namespace detail {

// Bytes that stay where they are when their owner moves.
struct Memory {
    std::unique_ptr<unsigned char[]> bytes;
    size_t size = 0;

    void *data() const noexcept { return bytes.get(); }

    static Result<Memory> of(const Result<size_t> &size) noexcept {
        if (!size) return size.error();
        Memory memory{std::unique_ptr<unsigned char[]>(new (std::nothrow) unsigned char[*size]), *size};
        if (memory.bytes) return memory;
        Error error = refusal(VR_ERROR_WORKSPACE_TOO_SMALL, "out of memory");
        error.needed = static_cast<int64_t>(*size);
        return error;
    }
};

// As much memory as a C function ending in _size asks for.
template <class Function, class... Arguments>
Result<Memory> allocate(Function size, Arguments... arguments) noexcept {
    return Memory::of(answer(size_t{}, size, arguments...));
}

// A handle that is null once moved from, so that the library refuses it.
struct Forget {
    void operator()(const void *) const noexcept {}
};
template <class T>
using Handle = std::unique_ptr<T, Forget>;

}  // namespace detail
}  // namespace volrisk

#endif
