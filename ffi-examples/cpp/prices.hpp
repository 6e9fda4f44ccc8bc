// Reads a CSV file with a header, and a date and a price for each asset on every line.
#ifndef PRICES_HPP
#define PRICES_HPP

#include <fstream>
#include <sstream>
#include <string>
#include <volrisk.hpp>

struct Prices {
    std::vector<std::string> names, dates;
    // A price that is absent or is no number reads as 0, which volrisk refuses with its row.
    volrisk::Table table;
};

inline Prices read_prices(const char *path) {
    std::ifstream file(path);
    std::vector<std::string> lines;
    for (std::string line; std::getline(file, line);) lines.push_back(line);
    Prices prices;
    if (lines.empty()) return prices;

    std::string field;
    std::istringstream header(lines[0]);
    std::getline(header, field, ',');
    while (std::getline(header, field, ',')) prices.names.push_back(field);
    prices.table = volrisk::Table(lines.size() - 1, prices.names.size());
    for (size_t day = 0; day < prices.table.rows(); day++) {
        std::istringstream row(lines[day + 1]);
        std::getline(row, prices.dates.emplace_back(), ',');
        for (size_t asset = 0; asset < prices.names.size() && std::getline(row, field, ','); asset++) {
            prices.table(day, asset) = std::strtod(field.c_str(), nullptr);
        }
    }
    return prices;
}

#endif
