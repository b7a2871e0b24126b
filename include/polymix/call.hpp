// Errors, options and handles. Include <polymix.hpp>.
#ifndef POLYMIX_CALL_HPP
#define POLYMIX_CALL_HPP

#include <polymix.h>

#include <exception>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace polymix {

class Error : public std::runtime_error {
public:
    Error(pmx_status status, const std::string &message) : std::runtime_error(message), status_(status) {}
    pmx_status status() const noexcept { return status_; }

private:
    pmx_status status_;
};

// See pmx_options_set_threads and the like.
struct Options {
    size_t threads = 0;
    uint64_t memory_limit = 0;
    std::string algorithm = "auto";
    int64_t discrepancy = -1;
    std::vector<double> scaling = {};
    // Gets the fraction that is done, and returns true to cancel. What it throws comes out of the call.
    std::function<bool(double)> progress = {};
};

// Keeps the terms of weighted degree below `bound`. With no weights, all are 1.
struct Truncation {
    Truncation(int64_t below, std::vector<uint64_t> by = {}) : bound(below), weights(std::move(by)) {}
    int64_t bound;
    std::vector<uint64_t> weights;
};

// See pmx_release_memory.
inline void release_memory() { pmx_release_memory(); }

namespace detail {

// An exception may not pass through the library, so that of a callback waits here, and fails the call.
inline thread_local std::exception_ptr thrown;

// Runs a callback's body. Nonzero means stop.
template <class Body> int guard(Body body) noexcept {
    try {
        return thrown || body();
    } catch (...) {
        thrown = std::current_exception();
        return 1;
    }
}

inline void check(pmx_status status) {
    if (status != PMX_OK) {
        if (thrown) {
            std::rethrow_exception(std::exchange(thrown, nullptr));
        }
        throw Error(status, pmx_last_error());
    }
}

// C takes these lengths on trust.
inline void check_length(size_t found, size_t expected, const char *what) {
    if (found != expected) {
        throw Error(PMX_ERROR_ARGUMENT,
                    "expected " + std::to_string(expected) + " " + what + ", but got " + std::to_string(found));
    }
}

inline const char *c_text(const std::string &text) {
    if (text.find('\0') != std::string::npos) {
        throw Error(PMX_ERROR_PARSE, "the text has a NUL character");
    }
    return text.c_str();
}

inline const uint64_t *weights(const std::vector<uint64_t> &given, size_t nvars) {
    return given.empty() ? nullptr : (check_length(given.size(), nvars, "weights"), given.data());
}

// What `make` writes through its last argument.
template <class T, class Make, class... Arguments> T output(Make make, Arguments... arguments) {
    T out{};
    check(make(arguments..., &out));
    return out;
}

template <class T, class Make, class... Arguments>
std::shared_ptr<T> handle(void (*free)(T *), Make make, Arguments... arguments) {
    return std::shared_ptr<T>(output<T *>(make, arguments...), free);
}

template <class Make, class... Arguments> std::string text(Make make, Arguments... arguments) {
    return handle(pmx_string_free, make, arguments...).get();
}

// The options of a call in C.
class Call {
public:
    explicit Call(const Options &options) : progress_(options.progress), raw_(handle(pmx_options_free, pmx_options_new)) {
        check(pmx_options_set_threads(get(), options.threads));
        check(pmx_options_set_memory_limit(get(), options.memory_limit));
        check(pmx_options_set_algorithm(get(), c_text(options.algorithm)));
        check(pmx_options_set_discrepancy(get(), options.discrepancy));
        check(pmx_options_set_scaling(get(), options.scaling.size(), options.scaling.data()));
        check(pmx_options_set_progress(get(), progress_ ? report : nullptr, this));
    }
    Call(const Call &) = delete;
    Call &operator=(const Call &) = delete;

    pmx_options *get() const { return raw_.get(); }

    // As `detail::handle`, for a function whose last arguments are the options and the output.
    template <class T, class Make, class... Arguments>
    std::shared_ptr<T> handle_of(void (*free)(T *), Make make, Arguments... arguments) {
        return handle(free, make, arguments..., get());
    }

private:
    static int report(void *data, double fraction) noexcept {
        auto *call = static_cast<Call *>(data);
        return guard([&] { return call->progress_(fraction); });
    }

    std::function<bool(double)> progress_;
    std::shared_ptr<pmx_options> raw_;
};

} // namespace detail
} // namespace polymix

#endif
