package main

// A chatWorkload is a job for the server of examples/wschat, in each build, and for its peers.
type chatWorkload struct {
	job, unit string
	n         int
	secure    bool
	// side measures the named server in a build of this program.
	side func(binary, server string, secure bool) side
}

func (c chatWorkload) name() string {
	if c.secure {
		return c.job + ", TLS"
	}
	return c.job
}

// measure gives a row for each build and peer. compiled is as for program.measure.
func (c chatWorkload) measure(rounds int, compiled string) (rows []row) {
	if c.unit == "B" {
		rounds = 1 // memory hardly varies, and thousands of handshakes take seconds
	}
	w := workload{c.name(), c.unit, c.n, c.side(self(), "futures", c.secure), nil}
	for _, name := range []string{"coder/websocket", "gobwas/ws", "nbio"} {
		w.peers = append(w.peers, peer{name, c.side(self(), name, c.secure), true})
	}
	peers := len(w.peers)
	if compiled != "" {
		w.peers = append(w.peers, peer{"compiled", c.side(compiled, "futures", c.secure), true})
	}
	measured := w.measure(rounds)
	builds := []float64{measured[0].ours}
	if compiled != "" {
		builds = append(builds, measured[peers].theirs)
	}
	for i, cost := range builds {
		for _, r := range measured[:peers] {
			r.workload, r.ours = r.workload+", "+buildNames[i], cost
			rows = append(rows, r)
		}
	}
	return rows
}
