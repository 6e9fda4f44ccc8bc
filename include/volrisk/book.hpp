// Pre-trade checks. Include volrisk.hpp rather than this file.

#ifndef VOLRISK_BOOK_HPP
#define VOLRISK_BOOK_HPP

#include "engine.hpp"

namespace volrisk {

// A portfolio prepared so that checking an order takes constant time. After each change of the
// engine it is refused as VR_ERROR_STALE_BOOK until it is refreshed. It keeps no pointer to the
// engine, so either may be moved or destroyed first.
class Book {
public:
    static Result<Book> create(const Engine &engine, Values weights, Tail tail = {}) noexcept {
        auto memory = detail::allocate(vr_book_size, weights.size());
        if (!memory) return memory.error();
        auto book = detail::answer<vr_book *>(nullptr, vr_book_create, engine.handle(), weights.data(),
                                              weights.size(), tail.level, tail.side, memory->data(),
                                              memory->size);
        if (!book) return book.error();
        return Book(std::move(*memory), *book);
    }

    // Prepares the same weights for the engine's present state.
    Result<> refresh(const Engine &engine) noexcept {
        return detail::call(vr_book_refresh, handle(), engine.handle());
    }

    // The engine's update, refresh and risk, with their bits, in one pass over the correlations.
    Result<Risk> update(Engine &engine, Values returns) noexcept {
        return detail::answer(Risk{}, vr_book_update, handle(), engine.handle(), returns.data(), returns.size());
    }

    Result<> set_weights(const Engine &engine, Values weights) noexcept {
        return detail::call(vr_book_set_weights, handle(), engine.handle(), weights.data(), weights.size());
    }

    // Adds a filled order.
    Result<> fill(const Engine &engine, size_t asset, double change) noexcept {
        return detail::call(vr_book_fill, handle(), engine.handle(), asset, change);
    }

    // Writes the weights, fills included.
    Result<> weights(Span<double> values) const noexcept {
        return detail::call(vr_book_weights, handle(), values.data(), values.size());
    }

    Result<Risk> risk(const Engine &engine) const noexcept {
        return detail::answer(Risk{}, vr_book_risk, handle(), engine.handle());
    }

    // The risk if `change` were added to one asset's weight.
    Result<Risk> risk_after(const Engine &engine, size_t asset, double change) const noexcept {
        return detail::answer(Risk{}, vr_book_risk_after, handle(), engine.handle(), asset, change);
    }

    // The size of the largest order in a VR_DIRECTION_ that leaves a VR_MEASURE_ within `limit`;
    // VR_ERROR_INFEASIBLE if the book is over the limit and no such order brings it back.
    Result<double> largest_order(const Engine &engine, size_t asset, uint32_t direction, double limit,
                                 uint32_t measure = VR_MEASURE_VAR) const noexcept {
        return detail::answer(0.0, vr_book_largest_order, handle(), engine.handle(), asset, direction, measure,
                              limit);
    }

    // The risk if each of `changes` were added to the weight of the asset beside it. It costs legs^2.
    Result<Risk> risk_after_basket(const Engine &engine, Span<const size_t> assets, Values changes) const noexcept {
        if (assets.size() != changes.size()) return leg_mismatch();
        return detail::answer(Risk{}, vr_book_risk_after_basket, handle(), engine.handle(), assets.data(),
                              changes.data(), changes.size());
    }

    // The largest multiple of that basket, as largest_order gives the size of one order.
    Result<double> largest_basket(const Engine &engine, Span<const size_t> assets, Values changes, double limit,
                                  uint32_t measure = VR_MEASURE_VAR) const noexcept {
        if (assets.size() != changes.size()) return leg_mismatch();
        return detail::answer(0.0, vr_book_largest_basket, handle(), engine.handle(), assets.data(),
                              changes.data(), changes.size(), measure, limit);
    }

    vr_book *handle() noexcept { return handle_.get(); }
    const vr_book *handle() const noexcept { return handle_.get(); }

private:
    Book(detail::Memory memory, vr_book *book) noexcept : memory_(std::move(memory)), handle_(book) {}

    static Error leg_mismatch() noexcept {
        return detail::refusal(VR_ERROR_SHAPE_MISMATCH, "a basket needs a change for each of its assets");
    }

    detail::Memory memory_;
    detail::Handle<vr_book> handle_;
};

}  // namespace volrisk

#endif
