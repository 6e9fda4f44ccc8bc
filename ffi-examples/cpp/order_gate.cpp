// An order gate. It replays the last days of a price file with a few orders and a pair trade on each, and
// rejects any that would take the book's VaR past a limit. Its model is a snapshot that was fitted to the
// file's earlier days, by Python or the command line; without one it fits factor-dcc to all but the last 250.
//
//     order_gate ../../data/ecb_rates.csv [model.vrs]
#include <algorithm>
#include <iterator>
#include <random>

#include "prices.hpp"

constexpr size_t live_days = 250, orders_a_day = 4;
constexpr double var_limit = 50'000;

// One order, or several that stand or fall together.
struct Order {
    volrisk::Span<const size_t> assets;
    volrisk::Values amounts;
};

// Nothing in here allocates. VaR is in money, because a position is its value over the scale of the returns.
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

    volrisk::Result<volrisk::Risk> risk() const { return book_.risk(engine_); }

private:
    volrisk::Engine engine_;
    volrisk::Book book_;
};

static volrisk::Result<volrisk::Engine> fit_engine(const volrisk::Table &prices) {
    volrisk::Matrix history = prices;
    history.rows -= live_days;
    auto returns = volrisk::log_returns(history, 1);
    if (!returns) return returns.error();
    auto fit = volrisk::Fit::create(*returns, *volrisk::preset("factor-dcc"));
    if (!fit) return fit.error();
    auto engine = fit->engine();
    if (!engine) return engine.error();
    if (auto set = engine->set_prices(prices.row(history.rows - 1), 1); !set) return set.error();
    return engine;
}

static volrisk::Result<volrisk::Engine> restore_engine(const char *path) {
    std::ifstream file(path, std::ios::binary);
    const std::vector<uint8_t> snapshot(std::istreambuf_iterator<char>(file), {});
    return volrisk::Engine::restore(snapshot);
}

// The row after the one that holds the engine's last prices; 0 if none does.
static size_t first_new_day(const volrisk::Engine &engine, const volrisk::Table &prices) {
    std::vector<double> last(prices.columns());
    if (vr_engine_prices(engine.handle(), last.data(), last.size(), nullptr) != VR_OK) return 0;
    for (size_t day = prices.rows(); day > 0; day--) {
        if (std::equal(last.begin(), last.end(), prices.row(day - 1).data())) return day;
    }
    return 0;
}

static int fail(const volrisk::Error &error) {
    std::fprintf(stderr, "order_gate: %s (asset %lld, row %lld)\n", error.message,
                 static_cast<long long>(error.asset), static_cast<long long>(error.row));
    return 1;
}

int main(int argc, char **argv) {
    Prices prices = argc == 2 || argc == 3 ? read_prices(argv[1]) : Prices{};
    if (prices.table.rows() <= (argc == 2 ? live_days : 0)) {
        std::fprintf(stderr, "usage: order_gate PRICES.csv [SNAPSHOT]; to fit, it needs well over %zu days\n", live_days);
        return 2;
    }
    auto engine = argc == 3 ? restore_engine(argv[2]) : fit_engine(prices.table);
    if (!engine) return fail(engine.error());
    const size_t first_day = first_new_day(*engine, prices.table);
    if (first_day == 0) {
        std::fprintf(stderr, "order_gate: the model must be fitted to earlier prices of this file's assets\n");
        return 1;
    }
    const double scale = engine->describe()->price_scale;
    auto book = volrisk::Book::create(*engine, std::vector<double>(prices.names.size(), 0.0));
    if (!book) return fail(book.error());
    Gate gate(std::move(*engine), std::move(*book));

    size_t rejected = 0;
    std::mt19937 random(1);
    for (size_t day = first_day; day < prices.table.rows(); day++) {
        for (size_t turn = 0; turn < orders_a_day; turn++) {
            const size_t first = random() % prices.names.size();
            const size_t assets[] = {first, (first + 1) % prices.names.size()};
            const double amount = 100'000.0 * (static_cast<double>(random() % 20) - 9.5);
            const double amounts[] = {amount / scale, -amount / scale};
            const size_t legs = turn == 0 ? 2 : 1;
            const Order order{{assets, legs}, {amounts, legs}};
            auto decision = gate.on_order(order);
            if (!decision) return fail(decision.error());
            if (decision->accepted || ++rejected > 5) continue;
            std::printf("%s rejected", prices.dates[day].c_str());
            for (size_t leg = 0; leg < legs; leg++) {
                std::printf(" %+.0f %s", amounts[leg] * scale, prices.names[assets[leg]].c_str());
            }
            std::printf(": VaR would be %.0f; there is room for %.0f%% of it\n", decision->var_after,
                        100 * gate.room(order));
        }
        if (auto closed = gate.on_close(prices.table.row(day)); !closed) return fail(closed.error());
    }
    auto risk = gate.risk();
    if (!risk) return fail(risk.error());
    const size_t orders = (prices.table.rows() - first_day) * orders_a_day;
    std::printf("%zu of %zu orders rejected at a VaR limit of %.0f\n", rejected, orders, var_limit);
    std::printf("the book closes with a VaR of %.17g\n", risk->var);
}
