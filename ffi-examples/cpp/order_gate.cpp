// An order gate. It fits a model to all but the last 250 days of a price file, replays those days
// with a few orders on each, and rejects any order that would take the book's VaR past a limit.
//
//     order_gate ../../data/ecb_rates.csv
#include <random>

#include "prices.hpp"

constexpr size_t live_days = 250, orders_a_day = 4;
constexpr double var_limit = 50'000;

// Nothing in here allocates. Positions are in money, and so is VaR, because returns are fractions.
class Gate {
public:
    struct Decision {
        bool accepted;
        double var_after;
    };

    Gate(volrisk::Engine engine, volrisk::Book book) : engine_(std::move(engine)), book_(std::move(book)) {}

    volrisk::Result<> on_close(volrisk::Values prices) {
        if (auto updated = engine_.update_prices(prices); !updated) return updated;
        return book_.refresh(engine_);
    }

    // The market can carry a book past its limit, so an order that lowers VaR always passes.
    volrisk::Result<Decision> on_order(size_t asset, double amount) {
        auto before = book_.risk(engine_), after = book_.risk_after(engine_, asset, amount);
        if (!before) return before.error();
        if (!after) return after.error();
        if (after->var > var_limit && after->var >= before->var) return Decision{false, after->var};
        if (auto filled = book_.fill(engine_, asset, amount); !filled) return filled.error();
        return Decision{true, after->var};
    }

    // The largest such order that stays within the limit; 0 if none does.
    double room(size_t asset, double amount) const {
        uint32_t direction = amount > 0 ? VR_DIRECTION_BUY : VR_DIRECTION_SELL;
        auto size = book_.largest_order(engine_, asset, direction, var_limit);
        return size ? *size : 0;
    }

private:
    volrisk::Engine engine_;
    volrisk::Book book_;
};

static volrisk::Result<Gate> open_gate(const volrisk::Table &prices, size_t days) {
    volrisk::Matrix history = prices;
    history.rows = days;
    auto returns = volrisk::log_returns(history, 1);
    if (!returns) return returns.error();
    vr_model_spec spec = volrisk::model_spec();
    spec.correlation.joint = VR_JOINT_T;
    auto fit = volrisk::Fit::create(*returns, spec);
    if (!fit) return fit.error();
    auto engine = fit->engine();
    if (!engine) return engine.error();
    if (auto set = engine->set_prices(prices.row(days - 1), 1); !set) return set.error();
    auto book = volrisk::Book::create(*engine, std::vector<double>(prices.columns(), 0.0));
    if (!book) return book.error();
    return Gate(std::move(*engine), std::move(*book));
}

static int fail(const volrisk::Error &error) {
    std::fprintf(stderr, "order_gate: %s (asset %lld, row %lld)\n", error.message,
                 static_cast<long long>(error.asset), static_cast<long long>(error.row));
    return 1;
}

int main(int argc, char **argv) {
    Prices prices = argc == 2 ? read_prices(argv[1]) : Prices{};
    if (prices.table.rows() <= live_days) {
        std::fprintf(stderr, "usage: order_gate PRICES.csv, with well over %zu days\n", live_days);
        return 2;
    }
    size_t first_day = prices.table.rows() - live_days, rejected = 0;
    auto gate = open_gate(prices.table, first_day);
    if (!gate) return fail(gate.error());

    std::mt19937 random(1);
    for (size_t day = first_day; day < prices.table.rows(); day++) {
        for (size_t order = 0; order < orders_a_day; order++) {
            size_t asset = random() % prices.names.size();
            double amount = 100'000.0 * (static_cast<double>(random() % 20) - 9.5);
            auto decision = gate->on_order(asset, amount);
            if (!decision) return fail(decision.error());
            if (decision->accepted || ++rejected > 5) continue;
            std::printf("%s rejected %+.0f %s: VaR would be %.0f; there is room for %.0f\n",
                        prices.dates[day].c_str(), amount, prices.names[asset].c_str(), decision->var_after,
                        gate->room(asset, amount));
        }
        if (auto closed = gate->on_close(prices.table.row(day)); !closed) return fail(closed.error());
    }
    std::printf("%zu of %zu orders rejected at a VaR limit of %.0f\n", rejected, live_days * orders_a_day,
                var_limit);
}
