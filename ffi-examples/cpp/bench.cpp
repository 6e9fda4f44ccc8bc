// The cost of an update plus VaR, and of a pre-trade check, through volrisk.hpp. It leaves its
// models in the working directory, as 30.snapshot and 100.snapshot, for the other languages.
#include <algorithm>
#include <chrono>
#include <fstream>
#include <string>

#include "given.hpp"

constexpr size_t days = 128;
static volatile double sink;

// The least mean over batches of calls.
template <class Step>
static double best_ns(Step step) {
    double best = 1e300;
    for (int round = 0; round < 2000; round++) {
        auto start = std::chrono::steady_clock::now();
        for (size_t day = 0; day < days; day++) sink = step(day);
        std::chrono::duration<double, std::nano> taken = std::chrono::steady_clock::now() - start;
        best = std::min(best, taken.count() / days);
    }
    return best;
}

int main() {
    for (size_t assets : {size_t{30}, size_t{100}}) {
        volrisk::Engine engine = given_engine(assets);
        std::ofstream file(std::to_string(assets) + ".snapshot", std::ios::binary);
        for (unsigned char byte : engine.save().value()) file << byte;
        volrisk::Table returns(days, assets);
        if (vr_shock_sample(VR_DISTRIBUTION_T, 6, 1, returns.output().data, days * assets, nullptr)) return 1;
        std::vector<double> weights(assets, 1.0 / static_cast<double>(assets));
        double step = best_ns([&](size_t day) {
            engine.update(returns.row(day)).value();
            return engine.risk(weights)->var;
        });
        volrisk::Book book = volrisk::Book::create(engine, weights).value();
        double check = best_ns([&](size_t day) { return book.risk_after(engine, day % 16, 0.01)->var; });
        std::printf("C++, %3zu assets: update + VaR %.1f ns, pre-trade check %.1f ns\n", assets, step, check);
    }
}
