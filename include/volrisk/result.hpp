// A value, or the reason why there is none. Include volrisk.hpp rather than this file.

#ifndef VOLRISK_RESULT_HPP
#define VOLRISK_RESULT_HPP

#include <cstdio>
#include <cstdlib>
#include <optional>
#include <utility>

#include "../volrisk.h"

namespace volrisk {

using Error = vr_error;

template <class T = void>
class Result;

// Success, or an Error.
template <>
class [[nodiscard]] Result<void> {
public:
    Result() noexcept = default;
    Result(const Error &error) noexcept : error_(error) {}

    explicit operator bool() const noexcept { return error_.status == VR_OK; }
    // Its status is VR_OK after a success.
    const Error &error() const noexcept { return error_; }

    // Prints the error and aborts, if there is one.
    void value() const noexcept {
        if (*this) return;
        std::fprintf(stderr, "volrisk: unchecked error: %s\n", error_.message);
        std::abort();
    }

private:
    Error error_{-1, -1, -1, -1, "", VR_OK};
};

// A T, or an Error. Test it first: taking the value of a failure prints the error and aborts.
template <class T>
class [[nodiscard]] Result {
public:
    Result(T value) noexcept : value_(std::move(value)) {}
    Result(const Error &error) noexcept : status_(error) {}

    explicit operator bool() const noexcept { return value_.has_value(); }
    const Error &error() const noexcept { return status_.error(); }

    T &value() & noexcept { return status_.value(), *value_; }
    const T &value() const & noexcept { return status_.value(), *value_; }
    T value() && noexcept { return std::move(value()); }

    T &operator*() & noexcept { return value(); }
    const T &operator*() const & noexcept { return value(); }
    T operator*() && noexcept { return std::move(value()); }
    T *operator->() noexcept { return &value(); }
    const T *operator->() const noexcept { return &value(); }

private:
    std::optional<T> value_;
    Result<> status_;
};

namespace detail {

inline Error refusal(vr_status status, const char *message) noexcept {
    return {-1, -1, -1, -1, message, status};
}

// Calls a C function whose last argument is the error.
template <class Function, class... Arguments>
Result<> call(Function function, Arguments... arguments) noexcept {
    Error error;
    if (function(arguments..., &error) != VR_OK) return error;
    return {};
}

// Calls a C function whose last arguments are a result, which starts as `result`, and the error.
template <class T, class Function, class... Arguments>
Result<T> answer(T result, Function function, Arguments... arguments) noexcept {
    Error error;
    if (function(arguments..., &result, &error) != VR_OK) return error;
    return result;
}

// A struct of zeros whose `size` is set.
template <class T>
T sized() noexcept {
    T value{};
    value.size = sizeof value;
    return value;
}

template <class T>
T defaults(vr_status (*fill)(T *, size_t)) noexcept {
    T value = sized<T>();
    fill(&value, sizeof value);
    return value;
}

}  // namespace detail
}  // namespace volrisk

#endif
