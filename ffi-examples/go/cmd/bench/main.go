// Bench prints the time of one update and one VaR query: the least mean over many batches.
//
//	bench SNAPSHOT
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand"
	"os"
	"time"

	"volrisk"
)

const batches, days = 200, 1000

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: bench SNAPSHOT")
	}
	snapshot, err := os.ReadFile(os.Args[1])
	check(err)
	engine, err := volrisk.Restore(snapshot)
	check(err)
	defer engine.Close()
	volatilities, err := engine.Volatilities()
	check(err)

	assets, tail := engine.Assets(), volrisk.Lower(0.025)
	check(engine.SetTail(tail))
	returns, weights := volrisk.RowMajor(make([]float64, days*assets), assets), make([]float64, assets)
	for cell := range returns.Data {
		returns.Data[cell] = volatilities[cell%assets] * rand.NormFloat64()
		weights[cell%assets] = 1 / float64(assets)
	}
	best := math.Inf(1)
	for batch := 0; batch < batches; batch++ {
		start := time.Now()
		for day := 0; day < days; day++ {
			check(engine.Update(returns.Row(day)))
			_, err := engine.Risk(weights, tail)
			check(err)
		}
		best = math.Min(best, float64(time.Since(start).Nanoseconds())/days)
	}
	fmt.Printf("Go, %d assets: %.0f ns per update and VaR\n", assets, best)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
