// Example fits a model to a CSV file of prices, checks an order against a limit, and backtests.
// The file has a header, and a date before each row's prices.
//
//	example PRICES.csv
package main

import (
	"encoding/csv"
	"fmt"
	"log"
	"os"
	"strconv"

	"volrisk"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: example PRICES.csv")
	}
	returns := must(volrisk.LogReturns(readPrices(os.Args[1]), 100))
	spec, tail := must(volrisk.Preset("factor-dcc")), volrisk.Lower(0.025)

	fit := must(volrisk.NewFit(spec, returns))
	defer fit.Close()
	engine := must(fit.Engine())
	defer engine.Close()
	fmt.Println("fit:", must(fit.Report()).Status)

	weights := must(volrisk.MinimumVariance(must(engine.Covariance()), volrisk.LongOnly())).Weights
	risk := must(engine.Risk(weights, tail))
	fmt.Printf("weights %.2f: VaR %.3f%%, ES %.3f%%\n", weights, risk.VaR, risk.ES)
	fmt.Printf("%.0f%% of the variance is the market's\n", 100*must(engine.MarketShare(weights)))

	book := must(engine.NewBook(weights, tail))
	defer book.Close()
	room := must(book.LargestOrder(0, volrisk.Buy, volrisk.VaR, 1.2*risk.VaR))
	fmt.Printf("buying %.3f of the first asset raises VaR by a fifth\n", room)

	run := must(volrisk.Roll(spec, returns, volrisk.Rolling{Window: returns.Rows / 2, Refit: 250}))
	test := must(run.Forecasts[0].Backtest())
	fmt.Printf("%d violations in %d days: p = %.3f\n", test.Violations, test.Days, test.Kupiec.PValue)
}

func readPrices(path string) volrisk.Matrix {
	file := must(os.Open(path))
	defer file.Close()
	rows := must(csv.NewReader(file).ReadAll())
	var prices []float64
	for _, row := range rows[1:] {
		for _, cell := range row[1:] {
			prices = append(prices, must(strconv.ParseFloat(cell, 64)))
		}
	}
	return volrisk.RowMajor(prices, len(rows[0])-1)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
