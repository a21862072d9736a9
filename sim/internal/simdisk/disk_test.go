package simdisk_test

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/futures/futures/internal/rt/timer"
	"github.com/futures/futures/internal/simulated/virtual"
	"github.com/futures/futures/sim/internal/simdisk"
)

func boot(seed uint64) (*virtual.World, *simdisk.Disk, *simdisk.Mount) {
	world := &virtual.World{Clock: timer.NewVirtualClock(time.Time{})}
	disk := simdisk.New(world, virtual.Dice(seed, 0))
	return world, disk, disk.Boot(world.Time)
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("the error is %v, want %v", err, want)
	}
}

func TestACrashKeepsWhatWasSyncedAndLosesKeepsOrTearsTheRest(t *testing.T) {
	const synced, unsynced = "synced", "12"
	survivors := map[string]bool{}
	for seed := range uint64(50) {
		world, disk, m := boot(seed)
		f, err := m.OpenFile("dir/log", os.O_CREATE|os.O_WRONLY, 0o666)
		wantError(t, err, nil)
		_, _ = f.Write([]byte(synced))
		wantError(t, f.Sync(), nil)
		_, _ = f.Write([]byte(unsynced))
		damage := m.Crash()
		wantError(t, f.Sync(), fs.ErrClosed)

		data, err := disk.Boot(world.Time).ReadFile("dir/log")
		wantError(t, err, nil)
		rest, ok := strings.CutPrefix(string(data), synced)
		if !ok || !strings.HasPrefix(unsynced, rest) || (rest == unsynced) != (damage == nil) {
			t.Fatalf("seed %d leaves %q, and reports %q", seed, data, damage)
		}
		survivors[rest] = true
	}
	if len(survivors) != 3 {
		t.Errorf("the only outcomes were %v", survivors)
	}
}

func TestARemovedFileTakesRoomUntilItIsClosed(t *testing.T) {
	_, disk, m := boot(1)
	disk.Size = 4
	wantError(t, m.WriteFile("a", []byte("full"), 0o666), nil)
	f, err := m.OpenFile("a", os.O_RDONLY, 0)
	wantError(t, err, nil)
	wantError(t, m.Remove("a"), nil)
	wantError(t, m.WriteFile("b", []byte("x"), 0o666), syscall.ENOSPC)
	wantError(t, f.Close(), nil)
	wantError(t, m.WriteFile("b", []byte("x"), 0o666), nil)
}

func TestCallsRunInOrderAndOnlyAWaitingOneCanBeCancelled(t *testing.T) {
	world, _, m := boot(1)
	var ran []string
	submit := func(name string, syncs bool) (cancel func()) {
		return m.Submit(func() { ran = append(ran, name) }, syncs)
	}
	cancelBegun, cancelWaiting := submit("slow", true), submit("cancelled", false)
	submit("quick", false)
	cancelBegun()
	cancelWaiting()
	for next := world.RunEvents(); next != timer.Never; next = world.RunEvents() {
		world.Advance(next)
	}
	if !slices.Equal(ran, []string{"slow", "quick"}) || world.Now() == 0 {
		t.Errorf("ran %q in %v", ran, world.Now())
	}
}
