// An order gate. It fits factor-dcc to all but the last 250 days of a price file, replays those days
// with a few orders and a pair trade on each, and rejects any that would take the book's VaR past a limit.
//
//     order_gate ../../data/ecb_rates.csv
#include <random>

#include "prices.hpp"

constexpr size_t live_days = 250, orders_a_day = 4;
constexpr double var_limit = 50'000;

// One order, or several that stand or fall together.
struct Order {
    volrisk::Span<const size_t> assets;
    volrisk::Values amounts;
};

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
    volrisk::Result<Decision> on_order(const Order &order) {
        auto before = book_.risk(engine_), after = book_.risk_after_basket(engine_, order.assets, order.amounts);
        if (!before) return before.error();
        if (!after) return after.error();
        if (after->var > var_limit && after->var >= before->var) return Decision{false, after->var};
        for (size_t leg = 0; leg < order.assets.size(); leg++) {
            auto filled = book_.fill(engine_, order.assets[leg], order.amounts[leg]);
            if (!filled) return filled.error();
        }
        return Decision{true, after->var};
    }

    // The largest share of the order that stays within the limit; 0 if none does.
    double room(const Order &order) const {
        auto share = book_.largest_basket(engine_, order.assets, order.amounts, var_limit);
        return share ? *share : 0;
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
    auto fit = volrisk::Fit::create(*returns, *volrisk::preset("factor-dcc"));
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
        for (size_t turn = 0; turn < orders_a_day; turn++) {
            const size_t first = random() % prices.names.size(), assets[] = {first, (first + 1) % prices.names.size()};
            const double amount = 100'000.0 * (static_cast<double>(random() % 20) - 9.5), amounts[] = {amount, -amount};
            const size_t legs = turn == 0 ? 2 : 1;
            const Order order{{assets, legs}, {amounts, legs}};
            auto decision = gate->on_order(order);
            if (!decision) return fail(decision.error());
            if (decision->accepted || ++rejected > 5) continue;
            std::printf("%s rejected", prices.dates[day].c_str());
            for (size_t leg = 0; leg < legs; leg++) {
                std::printf(" %+.0f %s", amounts[leg], prices.names[assets[leg]].c_str());
            }
            std::printf(": VaR would be %.0f; there is room for %.0f%% of it\n", decision->var_after,
                        100 * gate->room(order));
        }
        if (auto closed = gate->on_close(prices.table.row(day)); !closed) return fail(closed.error());
    }
    std::printf("%zu of %zu orders rejected at a VaR limit of %.0f\n", rejected, live_days * orders_a_day,
                var_limit);
}
