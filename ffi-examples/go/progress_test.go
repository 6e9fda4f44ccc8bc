package volrisk_test

import (
	"testing"

	v "volrisk"
)

// counter checks that progress only rises, within one total.
type counter struct {
	t                  *testing.T
	calls, done, total int
}

func (c *counter) hear(done, total int) {
	if done < c.done || done > total || (c.calls > 0 && total != c.total) {
		c.t.Errorf("%d of %d came after %d of %d", done, total, c.done, c.total)
	}
	*c = counter{c.t, c.calls + 1, done, total}
}

func TestProgressCountsEveryPathAndForecast(t *testing.T) {
	engine, returns := must(v.NewEngine(given())), simulated(600)
	defer engine.Close()
	for _, workers := range []int{1, 3} {
		paths := counter{t: t}
		simulation := v.Simulation{Paths: 20000, Compute: v.Compute{Workers: workers}}
		unwatched := must(engine.HorizonRisk(weights, tail, 2, simulation))
		simulation.Progress = paths.hear
		same(t, must(engine.HorizonRisk(weights, tail, 2, simulation)), unwatched)
		same(t, []int{paths.done, paths.total}, []int{20000, 20000})

		days, spec := counter{t: t}, v.DefaultSpec()
		spec.Compute.Workers = workers
		must(v.Roll(spec, returns, v.Rolling{Window: 500, Refit: 25, Progress: days.hear}))
		same(t, days.done, days.total)
		same(t, days.calls >= 4 && days.total >= 100, true)
	}
}

func TestAPanicInProgressReachesTheCaller(t *testing.T) {
	engine, calls := must(v.NewEngine(given())), 0
	defer engine.Close()
	defer func() {
		same(t, recover(), any("stop"))
		same(t, calls, 1)
		ok(engine.Update([]float64{0.1, 0.2}))
	}()
	must(engine.HorizonRisk(weights, tail, 2, v.Simulation{
		Compute:  v.Compute{Workers: 3},
		Progress: func(int, int) { calls++; panic("stop") },
	}))
}
