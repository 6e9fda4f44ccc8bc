// Times three jobs on one thread and on two, through the C callback.
// `make -C ffi-examples bench-threads DATA=FOLDER` builds and runs it.
#include <algorithm>
#include <chrono>
#include <cstdio>

#include "../ffi-examples/cpp/prices.hpp"

static void parallel_for(void *, size_t count, vr_task task, void *task_context) {
#pragma omp parallel for num_threads(2)
    for (size_t index = 0; index < count; index++) task(task_context, index);
}

template <class Job>
static void compare(const char *title, const std::string &file, Job job) {
    volrisk::Table returns = volrisk::log_returns(read_prices(file.c_str()).table).value();
    double least[] = {1e300, 1e300};
    for (int round = 0; round < 5; round++) {
        for (uint32_t workers : {1u, 2u}) {
            vr_compute compute = volrisk::compute();
            compute.workers = workers;
            compute.parallel_for = workers > 1 ? parallel_for : nullptr;
            auto start = std::chrono::steady_clock::now();
            job(returns, compute);
            std::chrono::duration<double, std::milli> taken = std::chrono::steady_clock::now() - start;
            least[workers - 1] = std::min(least[workers - 1], taken.count());
        }
    }
    std::printf("%-20s%10.1f ms%10.1f ms%6.2fx\n", title, least[0], least[1], least[0] / least[1]);
}

int main(int count, char **arguments) {
    if (count != 2) return std::fputs("usage: threads DATA_FOLDER\n", stderr), 2;
    using namespace volrisk;
    std::string folder = std::string(arguments[1]) + "/";
    compare("ensemble", folder + "sp500_index_prices.csv", [](const Table &returns, const vr_compute &compute) {
        Fit::create(returns, preset("ensemble").value(), compute).value();
    });
    compare("rolling backtest", folder + "us20_prices.csv", [](const Table &returns, const vr_compute &compute) {
        Rolling::run(returns, rolling_spec(3000, 5), compute).value();
    });
    compare("DCC, 100 assets", folder + "us100_prices.csv", [](const Table &returns, const vr_compute &compute) {
        Fit::create(returns, model_spec(), compute).value();
    });
}
