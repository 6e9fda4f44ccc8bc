// Tests of volrisk.hpp: `tests PRICES.csv`.
#include <array>
#include <atomic>
#include <cmath>
#include <cstring>
#include <numeric>
#include <thread>

#include "given.hpp"
#include "prices.hpp"

using namespace volrisk;

static int failures;

#define EXPECT(condition) \
    ((condition) ? void() : (void)(failures++, std::fprintf(stderr, "line %d: %s\n", __LINE__, #condition)))

static bool near(double value, double expected, double tolerance = 1e-12) {
    return std::fabs(value - expected) <= tolerance * std::fabs(expected);
}

template <class T>
static bool refused(const Result<T> &result, vr_status status) {
    return !result && result.error().status == status && *result.error().message;
}

static Matrix first_rows(Matrix matrix, size_t rows) { return matrix.rows = rows, matrix; }
static double sum(Values values) { return std::accumulate(values.begin(), values.end(), 0.0); }

static const double halves[] = {0.5, 0.5};
static const std::vector<double> sixths(6, 1.0 / 6);
constexpr double normal_var = 1.959963984540054, normal_es = 2.337802792201415;

static void risk_matches_the_closed_form() {
    Engine engine = given_engine(2);
    Risk risk = *engine.risk(halves);
    EXPECT(near(risk.var, normal_var * std::sqrt(0.65)) && near(risk.es, normal_es * std::sqrt(0.65)));
    EXPECT(near(engine.asset_risk(1, {0.01, VR_SIDE_UPPER})->var, 2.326347874040841));

    EXPECT(engine.update(std::array{2.0, -1.0}) && engine.describe()->periods == 1);
    double volatilities[2], means[2] = {1, 1}, marginal[2], component[2];
    Table covariance(2, 2), correlations(2, 2);
    EXPECT(engine.volatilities(volatilities) && near(volatilities[0], 1.1) && near(volatilities[1], 1));
    EXPECT(engine.means(means) && means[0] == 0);
    double correlation = (0.98 * 0.3 - 0.04) / std::sqrt(0.98 + 0.08);
    EXPECT(near(*engine.correlation(0, 1), correlation));
    EXPECT(engine.correlations(correlations.output()) && near(correlations(1, 0), correlation));
    EXPECT(engine.covariance(covariance.output()) && near(covariance(0, 1), 1.1 * correlation));
    double es = engine.contributions(halves, marginal, component, VR_MEASURE_ES)->es;
    EXPECT(near(sum(component), es) && near(marginal[0], 2 * component[0]));
    vr_simulated_risk simulated = *engine.horizon_risk(halves, 1);
    EXPECT(std::fabs(simulated.risk.var - engine.risk(halves)->var) < 4 * simulated.var_error);
    EXPECT(engine.rewind() && engine.risk(halves)->var == risk.var);
}

static void prices_and_halts() {
    Engine by_price = given_engine(2), by_return = given_engine(2);
    EXPECT(refused(by_price.update_prices(halves), VR_ERROR_INVALID_ARGUMENT));
    EXPECT(by_price.set_prices(std::array{10.0, 20.0}) && by_price.update_prices(std::array{11.0, 20.0}));
    EXPECT(by_return.update(std::array{100 * std::log(1.1), 0.0}));
    const uint8_t missing[] = {1, 0};
    EXPECT(by_price.update_prices(std::array{std::nan(""), 20.0}, missing));
    EXPECT(by_return.update(std::array{std::nan(""), 0.0}, missing));
    EXPECT(near(by_price.risk(halves)->var, by_return.risk(halves)->var));
    EXPECT(refused(by_return.update(halves, {missing, 1}), VR_ERROR_SHAPE_MISMATCH));
}

static void refusals_name_the_culprit_and_change_nothing() {
    Engine engine = given_engine(2);
    double before = engine.risk(halves)->var, one[1], two[2];
    Result<> updated = engine.update(std::array{0.0, std::nan("")});
    EXPECT(refused(updated, VR_ERROR_NON_FINITE) && updated.error().asset == 1);
    EXPECT(refused(engine.update(sixths), VR_ERROR_SHAPE_MISMATCH));
    EXPECT(refused(engine.risk(halves, {0.99}), VR_ERROR_INVALID_LEVEL));
    EXPECT(refused(engine.set_tail({0}), VR_ERROR_INVALID_LEVEL));
    EXPECT(refused(engine.contributions(halves, one, two), VR_ERROR_SHAPE_MISMATCH));
    EXPECT(engine.risk(halves)->var == before);

    const double prices[] = {1, 2, 1, 0};
    auto returns = log_returns(row_major(prices, 2, 2));
    EXPECT(refused(returns, VR_ERROR_NON_POSITIVE_PRICE) && returns.error().row == 1);
    EXPECT(refused(Fit::create(column_major(prices, 4, 1)), VR_ERROR_TOO_FEW_OBSERVATIONS));
    EXPECT(refused(preset("no such model"), VR_ERROR_INVALID_ARGUMENT));
}

static void owners_move() {
    Engine first = given_engine(2);
    Book book = *Book::create(first, halves);
    Engine second = std::move(first);
    EXPECT(refused(first.risk(halves), VR_ERROR_INVALID_HANDLE) && first.assets() == 0);
    EXPECT(second.assets() == 2 && book.risk(second));
    Book moved = std::move(book);
    EXPECT(refused(book.risk(second), VR_ERROR_INVALID_HANDLE) && moved.risk(second));
    second = given_engine(2);
    EXPECT(refused(moved.risk(second), VR_ERROR_STALE_BOOK));
}

static void books_check_orders() {
    Engine engine = given_engine(2);
    Book book = *Book::create(engine, halves);
    double expected = engine.risk(std::array{0.5, -1.5})->var, weights[2];
    EXPECT(near(book.risk_after(engine, 1, -2)->var, expected));
    double room = *book.largest_order(engine, 0, VR_DIRECTION_BUY, 3);
    EXPECT(room > 0 && near(book.risk_after(engine, 0, room)->var, 3, 1e-9));
    EXPECT(refused(book.largest_order(engine, 0, VR_DIRECTION_BUY, 0.1), VR_ERROR_INFEASIBLE));
    EXPECT(book.fill(engine, 1, -2) && near(book.risk(engine)->var, expected));
    EXPECT(book.weights(weights) && weights[1] == -1.5);
    EXPECT(engine.update(halves) && refused(book.risk(engine), VR_ERROR_STALE_BOOK));
    EXPECT(book.refresh(engine) && near(book.risk(engine)->var, engine.risk(weights)->var));
    EXPECT(book.set_weights(engine, halves) && near(book.risk(engine)->var, engine.risk(halves)->var));
}

static void baskets_are_checked_whole() {
    Engine engine = given_engine(2);
    Book book = *Book::create(engine, halves);
    const size_t assets[] = {1, 0};
    const double changes[] = {-1, 2};
    EXPECT(near(book.risk_after_basket(engine, assets, changes)->var, normal_var * std::sqrt(6.5 - 0.75)));
    double times = *book.largest_basket(engine, assets, changes, 3, VR_MEASURE_ES);
    EXPECT(times > 0 && near(engine.risk(std::array{0.5 + 2 * times, 0.5 - times})->es, 3, 1e-9));
    EXPECT(refused(book.risk_after_basket(engine, assets, sixths), VR_ERROR_SHAPE_MISMATCH));
    EXPECT(refused(book.largest_basket(engine, assets, sixths, 3), VR_ERROR_SHAPE_MISMATCH));
}

static void levels_move_by_differences() {
    Engine by_level = given_engine(2), by_return = given_engine(2);
    uint8_t flags[2];
    EXPECT(by_level.set_levels(std::array<uint8_t, 2>{1, 0}) && by_level.levels(flags) && flags[0] && !flags[1]);
    EXPECT(by_level.set_prices(std::array{0.5, 20.0}) && by_level.update_prices(std::array{-1.5, 20.0}));
    EXPECT(by_return.update(std::array{-2.0, 0.0}) && by_level.risk(halves)->var == by_return.risk(halves)->var);
}

static void fits_report_and_refit(const Table &returns) {
    vr_model_spec spec = *preset("dcc-t");
    spec.asset = *asset_spec(VR_FAMILY_EGARCH);
    Fit fit = *Fit::create(first_rows(returns, 1000), spec);
    EXPECT(fit.describe()->observations == 1000 && fit.describe()->status <= VR_OUTCOME_BOUNDARY);
    EXPECT(fit.asset(5)->parameters.recursion == VR_RECURSION_EGARCH && fit.correlation()->parameters.nu > 2);
    EXPECT(refused(fit.asset(6), VR_ERROR_INVALID_ARGUMENT));
    EXPECT(!fit.asset(0)->has_robust_errors && fit.estimate_standard_errors(first_rows(returns, 1000)));
    EXPECT(fit.asset(0)->robust_errors.alpha[0] > 0);

    Engine live = *fit.engine();
    double before = live.risk(sixths)->var;
    EXPECT(near(live.historical_risk(first_rows(returns, 1000), sixths)->var, before, 0.2));
    EXPECT(fit.refit(first_rows(returns, 1100), spec) && live.risk(sixths)->var == before);
    EXPECT(live.replace(*fit.engine()) && live.describe()->periods == 1100);
}

static void a_factor_model_serves_any_portfolio(const Table &returns) {
    Engine engine = *Fit::create(first_rows(returns, 1000), *preset("factor-dcc"))->engine();
    double market[6], betas[6];
    vr_market_factor factor = *engine.market_factor(market, betas);
    EXPECT(engine.describe()->has_market_factor && near(std::inner_product(market, market + 6, betas, 0.0), 1, 1e-6));
    // Each residual has a variance of its own, so in the market's portfolio they only nearly cancel.
    EXPECT(factor.sampled_level == 0.02 && near(engine.risk(market)->volatility, factor.volatility, 0.1));
    EXPECT(*engine.market_share(market) > 0.9 && *engine.market_share(std::vector<double>{1, 0, 0, 0, 0, -1}) < 0.5);
    EXPECT(refused(given_engine(6).market_share(sixths), VR_ERROR_UNSUPPORTED));

    Engine restored = *Engine::restore(*engine.save());
    Book book = *Book::create(engine, sixths, {0.001, VR_SIDE_UPPER});
    EXPECT(restored.update(returns.row(1000)));
    EXPECT(near(book.update(engine, returns.row(1000))->es, restored.risk(sixths, {0.001, VR_SIDE_UPPER})->es, 1e-9));
}

static void holdings_are_revalued() {
    Engine engine = given_engine(2);
    vr_simulation_options options = simulation_options();
    options.revalue = 100;
    vr_simulated_risk risk = *engine.horizon_risk(std::array{1.0, 0.0}, 20, {}, options);
    EXPECT(near(risk.revalued.var, -100 * std::expm1(-risk.risk.var / 100), 1e-6));
    EXPECT(*engine.shares_roots(20) && !*engine.shares_roots(300));
}

static void snapshots_continue_bit_for_bit(const Table &returns) {
    Engine engine = *Fit::create(first_rows(returns, 1000))->engine();
    const unsigned char name[] = "desk";
    std::vector<unsigned char> snapshot = *engine.save(name);
    EXPECT(!std::memcmp(&snapshot[describe_snapshot(snapshot)->metadata_offset], name, sizeof name));
    Engine restored = *Engine::restore(snapshot), batch = *engine.copy();
    for (size_t day = 0; day < 100; day++) EXPECT(engine.update(returns.row(day)) && restored.update(returns.row(day)));
    EXPECT(batch.filter(first_rows(returns, 100)));
    EXPECT(*restored.save() == *engine.save() && *batch.save() == *engine.save());
    EXPECT(refused(Engine::restore({snapshot.data(), 100}), VR_ERROR_SNAPSHOT_TRUNCATED));
    snapshot[100] ^= 1;
    EXPECT(refused(Engine::restore(snapshot), VR_ERROR_SNAPSHOT_CORRUPT));
}

static void threads_share_an_engine(const Table &returns) {
    const Engine engine = *Fit::create(first_rows(returns, 1000))->engine();
    const Book book = *Book::create(engine, sixths);
    auto ask = [&](size_t asset) {
        double marginal[6], component[6];
        return engine.risk(sixths, {0.01})->es + book.risk_after(engine, asset, 1)->var +
               engine.contributions(sixths, marginal, component)->var;
    };
    std::atomic<int> wrong{0};
    std::vector<std::thread> threads;
    for (size_t asset = 0; asset < 6; asset++) {
        threads.emplace_back([&, asset, expected = ask(asset)] {
            for (int turn = 0; turn < 5000; turn++) wrong += ask(asset) != expected;
        });
    }
    for (std::thread &thread : threads) thread.join();
    EXPECT(wrong == 0);
}

static void threads_do_not_change_a_fit(const Table &returns) {
    size_t calls = 0;
    vr_compute parallel = compute();
    parallel.workers = 3;
    parallel.context = &calls;
    parallel.parallel_for = [](void *context, size_t count, vr_task task, void *task_context) {
        ++*static_cast<size_t *>(context);
        std::vector<std::thread> threads;
        for (size_t index = 0; index < count; index++) threads.emplace_back(task, task_context, index);
        for (std::thread &thread : threads) thread.join();
    };
    EXPECT(*Fit::create(returns, model_spec(), parallel)->engine()->save() == *Fit::create(returns)->engine()->save());
    EXPECT(calls > 0);
}

static void backtests_count_violations(const Table &returns) {
    const vr_tail tails[] = {{0.01, VR_SIDE_LOWER, 0}, {0.05, VR_SIDE_UPPER, 0}};
    vr_rolling_spec spec = rolling_spec(500, 100);
    spec.tails = tails;
    spec.tail_count = 2;
    Rolling rolling = *Rolling::run(first_rows(returns, 1000), spec);
    EXPECT(rolling.forecasts.rows() == 500 && rolling.refits.size() == 5 && rolling.refits[4].day == 900);
    EXPECT(near(rolling.forecasts(0, 0), sum(returns.row(500)) / 6) && near(rolling.weights(9, 2), 1.0 / 6));
    size_t violations = 0;
    for (size_t day = 0; day < 500; day++) violations += rolling.forecasts(day, 0) > rolling.forecasts(day, 5);
    EXPECT(violations > 0 && rolling.backtest(1)->violations == violations);
    EXPECT(near(rolling.backtest()->expected_violations, 5));
    EXPECT(refused(rolling.backtest(2), VR_ERROR_INVALID_ARGUMENT));
    EXPECT(backtest(returns.column(0), std::vector(returns.rows(), 1.0))->z2.untestable == VR_UNTESTABLE_NO_ES);
    EXPECT(refused(backtest(halves, sixths), VR_ERROR_SHAPE_MISMATCH));
}

static void gaps_are_kept_when_asked(Table prices) {
    // The last asset is listed late, and no market is open on one day.
    for (size_t day = 0; day < 940; day++) prices(day, 5) = NAN;
    for (size_t asset = 0; asset < 6; asset++) prices(990, asset) = NAN;
    Table returns = *log_returns_with_gaps(first_rows(prices, 1001));
    EXPECT(std::isnan(returns(989, 0)) && near(returns(990, 0), 100 * std::log(prices(991, 0) / prices(989, 0))));
    vr_model_spec spec = model_spec();
    EXPECT(refused(Fit::create(returns, spec), VR_ERROR_NON_FINITE));
    spec.keep_gaps = 1;
    Fit fit = *Fit::create(returns, spec);
    EXPECT(fit.asset(5)->observations == 59 && fit.asset(5)->borrowed && !fit.asset(0)->borrowed);

    Engine restored = *Engine::restore(*fit.engine()->save());
    EXPECT(refused(restored.historical_risk(returns, sixths), VR_ERROR_NON_FINITE) && restored.set_keep_gaps(true));
    EXPECT(restored.historical_risk(returns, sixths)->es == fit.engine()->historical_risk(returns, sixths)->es);

    vr_rolling_spec rolling = rolling_spec(900, 50);
    rolling.model = &spec;
    EXPECT(Rolling::run(returns, rolling)->backtest()->days == 99);
}

static void allocations_lower_risk(const Table &returns) {
    const double covariance[] = {1, 0, 0, 4};
    double two[2], six[6];
    EXPECT(near(minimum_variance(row_major(covariance, 2, 2), two)->variance, 0.8) && near(two[0], 0.8));

    Matrix sample = first_rows(returns, 1000);
    Engine engine = *Fit::create(sample)->engine();
    vr_allocation_options capped = allocation_options();
    capped.lower = 0;
    capped.upper = 0.25;
    double variance = minimum_variance(engine, six, capped)->variance;
    EXPECT(near(sum(six), 1) && near(std::sqrt(variance), engine.risk(six)->volatility));
    for (double weight : six) EXPECT(weight >= 0 && weight <= 0.25);
    double es = minimum_shortfall(engine, sample, six, {}, capped)->risk.es;
    EXPECT(near(es, engine.historical_risk(sample, six)->es, 1e-9) && es < engine.historical_risk(sample, sixths)->es);
}

static void models_go_by_name(const Table &returns) {
    EXPECT(refused(named_asset_spec("arma"), VR_ERROR_INVALID_ARGUMENT));
    EXPECT(refused(named_asset_spec("aparch", ""), VR_ERROR_INVALID_ARGUMENT));
    vr_model_spec spec = model_spec();
    spec.asset = *named_asset_spec("aparch", "skew-t");
    EXPECT(spec.asset.family == VR_FAMILY_APARCH && spec.asset.distribution == VR_DISTRIBUTION_SKEW_T);
    Fit fit = *Fit::create(first_rows(returns, 1000), spec);
    vr_coefficients found = *fit.coefficients(1);
    size_t delta = *coefficient_place(found, "delta");
    EXPECT(found.values[delta] > 0 && found.values[delta] == fit.engine()->coefficients(1)->values[delta]);
    EXPECT(coefficients(spec.asset, {found.values, found.count})->persistence == found.persistence);
    EXPECT(!fit.asset(1)->has_parameters && refused(coefficient_place(found, "rho"), VR_ERROR_INVALID_ARGUMENT));
}

static void regressors_are_awaited(const Table &returns) {
    vr_asset_spec garch = *asset_spec(VR_FAMILY_GARCH);
    garch.mean = VR_MEAN_ZERO;
    garch.variance_regressors = 1;
    const double values[] = {0.1, 0.1, 0.8, 0.5}, one[] = {1};
    vr_asset_model asset{};
    asset.size = sizeof asset;
    asset.spec = &garch;
    asset.coefficients = values;
    asset.coefficient_count = coefficients(garch)->count;
    asset.first_variance = VR_VARIANCE_PRESAMPLE;
    asset.variance = 1;
    vr_model_parameters model = model_parameters();
    model.assets = &asset;
    model.asset_count = 1;
    Engine engine = *Engine::create(model);
    EXPECT(engine.describe()->awaits_regressors && !engine.risk(one));
    // 0.1 + 0.9 * 1 + 0.5 * 2, then 0.1 + 0.1 * 9 + 0.8 * 2 + 0.5 * 1.
    EXPECT(engine.set_regressors(std::array{2.0}) && near(engine.risk(one)->var, normal_var * std::sqrt(2)));
    EXPECT(engine.update_with_regressors(std::array{3.0}, one) && near(engine.risk(one)->volatility, std::sqrt(3.1)));

    // The sixth currency is in the mean of the others.
    vr_model_spec spec = model_spec();
    spec.asset.mean_regressors = 1;
    vr_rolling_spec rolling = rolling_spec(500, 50);
    rolling.model = &spec;
    EXPECT(Rolling::run(first_rows(returns, 550), rolling)->weights.columns() == 5);
}

int main(int argc, char **argv) {
    if (argc != 2) return std::fputs("usage: tests PRICES.csv\n", stderr), 2;
    Table prices = read_prices(argv[1]).table, returns = *log_returns(prices);
    risk_matches_the_closed_form();
    prices_and_halts();
    refusals_name_the_culprit_and_change_nothing();
    owners_move();
    books_check_orders();
    baskets_are_checked_whole();
    levels_move_by_differences();
    fits_report_and_refit(returns);
    a_factor_model_serves_any_portfolio(returns);
    holdings_are_revalued();
    snapshots_continue_bit_for_bit(returns);
    threads_share_an_engine(returns);
    threads_do_not_change_a_fit(returns);
    backtests_count_violations(returns);
    gaps_are_kept_when_asked(prices);
    allocations_lower_risk(returns);
    models_go_by_name(returns);
    regressors_are_awaited(returns);
    return failures > 0;
}
