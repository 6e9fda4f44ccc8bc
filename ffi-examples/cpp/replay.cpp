// `replay SNAPSHOT RETURNS` restores an engine and streams returns through it: little-endian
// doubles, a row for each period. After each row it prints the bits of the equal-weight 2.5% VaR.
#include <cinttypes>
#include <cstring>
#include <fstream>
#include <volrisk.hpp>

static int fail(const char *message) {
    std::fprintf(stderr, "replay: %s\n", message);
    return 1;
}

int main(int argc, char **argv) {
    if (argc != 3) return fail("usage: replay SNAPSHOT RETURNS");
    std::ifstream saved(argv[1], std::ios::binary), feed(argv[2], std::ios::binary);
    if (!saved || !feed) return fail("cannot open a file");
    auto engine = volrisk::Engine::restore(std::vector<unsigned char>(std::istreambuf_iterator<char>(saved), {}));
    if (!engine) return fail(engine.error().message);

    size_t assets = engine->assets();
    std::vector<double> returns(assets), weights(assets, 1.0 / static_cast<double>(assets));
    auto row_bytes = static_cast<std::streamsize>(assets * sizeof(double));
    while (feed.read(reinterpret_cast<char *>(returns.data()), row_bytes)) {
        if (auto updated = engine->update(returns); !updated) return fail(updated.error().message);
        auto risk = engine->risk(weights);
        if (!risk) return fail(risk.error().message);
        uint64_t bits;
        std::memcpy(&bits, &risk->var, sizeof bits);
        std::printf("%016" PRIx64 "\n", bits);
    }
}
