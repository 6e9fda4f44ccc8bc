// Replay restores a snapshot, streams returns through it, and prints the bits of each day's
// equal-weight lower 2.5% VaR. RETURNS holds little-endian float64 rows.
//
//	replay SNAPSHOT RETURNS
package main

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"volrisk"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: replay SNAPSHOT RETURNS")
	}
	if err := replay(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func replay(snapshotPath, returnsPath string) error {
	snapshot, err := os.ReadFile(snapshotPath)
	if err != nil {
		return err
	}
	engine, err := volrisk.Restore(snapshot)
	if err != nil {
		return err
	}
	defer engine.Close()
	file, err := os.Open(returnsPath)
	if err != nil {
		return err
	}
	defer file.Close()

	row, weights := make([]float64, engine.Assets()), make([]float64, engine.Assets())
	for asset := range weights {
		weights[asset] = 1 / float64(len(weights))
	}
	in, out := bufio.NewReader(file), bufio.NewWriter(os.Stdout)
	for {
		if err := binary.Read(in, binary.LittleEndian, row); err == io.EOF {
			return out.Flush()
		} else if err != nil {
			return err
		}
		if err := engine.Update(row); err != nil {
			return err
		}
		risk, err := engine.Risk(weights, volrisk.Lower(0.025))
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%016x\n", math.Float64bits(risk.VaR))
	}
}
