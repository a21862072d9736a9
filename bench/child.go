package main

import (
	"fmt"
	"log"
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
	jobs := map[string]side{"burst": burst, "goroutine-burst": goroutineBurst}
	for _, p := range everydayPrograms() {
		jobs[ourJob(p.name)], jobs[twinJob(p.name)] = p.ours, p.twin
	}
	maps.Copy(jobs, tcpJobs())
	maps.Copy(jobs, chatJobs())
	return jobs
}

func ourJob(program string) string  { return program + "/ours" }
func twinJob(program string) string { return program + "/goroutines" }

func self() string { return must(os.Executable()) }

func child(binary, job string, n, procs int) *exec.Cmd {
	cmd := exec.Command(binary)
	cmd.Env = append(os.Environ(), fmt.Sprintf("%s=%d %s", childEnv, n, job), fmt.Sprint("GOMAXPROCS=", procs))
	cmd.Stderr = os.Stderr
	return cmd
}

// fresh returns a side that does one of the childJobs.
func fresh(job string) side { return freshIn(self(), job) }

// freshIn is fresh for any build of this program.
func freshIn(binary, job string) side {
	return func(n int) float64 {
		out, err := child(binary, job, n, runtime.GOMAXPROCS(0)).Output()
		if err != nil {
			log.Fatalf("%s failed at %q: %v", binary, job, err)
		}
		cost, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
		if err != nil {
			log.Fatalf("%s is not a build of this program: asked for %q, it printed %.40q", binary, job, out)
		}
		return cost
	}
}

// serveAsChild does the job and exits, if this process is a child.
func serveAsChild() {
	n, name, ok := strings.Cut(os.Getenv(childEnv), " ")
	if !ok {
		return
	}
	job, ok := childJobs()[name]
	if !ok {
		log.Fatalf("this build has no job %q: build both programs from the same source", name)
	}
	fmt.Println(job(must(strconv.Atoi(n))))
	os.Exit(0)
}
