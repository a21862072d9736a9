package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
)

// childEnv tells a copy of this program which job to do in place of its own.
const childEnv = "FUTURES_BENCH_CHILD"

// childJobs are measurements that need a fresh process: the runtime keeps the
// memory of goroutines that have ended, which would flatter a second run, and its
// timers slow the scheduler.
func childJobs() map[string]side {
	jobs := map[string]side{
		"sleeping-goroutines": sleepingGoroutines, "sleeping-bodies": sleepingBodies,
		"burst": burst, "goroutine-burst": goroutineBurst, "yielding-goroutines": timed(goYield),
	}
	maps.Copy(jobs, tcpJobs())
	return jobs
}

func child(job string, n, procs int) *exec.Cmd {
	cmd := exec.Command(must(os.Executable()))
	cmd.Env = append(os.Environ(), fmt.Sprintf("%s=%s %d", childEnv, job, n), fmt.Sprint("GOMAXPROCS=", procs))
	cmd.Stderr = os.Stderr
	return cmd
}

// fresh returns a side that does one of the childJobs.
func fresh(job string) side {
	return func(n int) float64 {
		out := must(child(job, n, runtime.GOMAXPROCS(0)).Output())
		return must(strconv.ParseFloat(strings.TrimSpace(string(out)), 64))
	}
}

// serveAsChild does the job and exits, if this process is a child.
func serveAsChild() {
	if job, n, ok := strings.Cut(os.Getenv(childEnv), " "); ok {
		fmt.Println(childJobs()[job](must(strconv.Atoi(n))))
		os.Exit(0)
	}
}
