package simdisk_test

import (
	"bytes"
	"maps"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/futures/futures/internal/simulated/machine"
	"github.com/futures/futures/sim/internal/simdisk"
)

// A rig is a strict disk.
type rig struct {
	*simdisk.Mount
	t    *testing.T
	disk *simdisk.Disk
}

func (r rig) ok(err error) { r.t.Helper(); wantError(r.t, err, nil) }

func (r rig) open(name string, flag int) machine.File {
	f, err := r.OpenFile(name, flag, 0o666)
	r.ok(err)
	return f
}

func (r rig) sync(name string) { r.ok(r.open(name, os.O_RDONLY).Sync()) }

// write fills a sector with each letter, from the sector at on.
func (r rig) write(name, letters string, at int64) machine.File {
	var data []byte
	for _, letter := range []byte(letters) {
		data = append(data, bytes.Repeat([]byte{letter}, 512)...)
	}
	f := r.open(name, os.O_RDWR|os.O_CREATE)
	_, err := f.WriteAt(data, at*512)
	r.ok(err)
	return f
}

// durable makes a file in the root that a crash cannot touch.
func (r rig) durable(name, letters string) {
	r.ok(r.write(name, letters, 0).Sync())
	r.sync("/")
}

// letters returns one for each sector: 0 for zeros, and ? for a mixture. A missing file gives "-".
func (r rig) letters(name string) (letters string) {
	data, err := r.ReadFile(name)
	if err != nil {
		return "-"
	}
	for sector := range slices.Chunk(data, 512) {
		if bytes.Count(sector, sector[:1]) < len(sector) {
			letters += "?"
		} else {
			letters += string(max(sector[0], '0'))
		}
	}
	return letters
}

func (r rig) failSync(f machine.File) {
	allow := r.disk.Fail
	r.disk.Fail = func(_, _ string) error { return syscall.EIO }
	wantError(r.t, f.Sync(), syscall.EIO)
	r.disk.Fail = allow
}

func TestLongAStrictCrashLeavesExactlyWhatAMachineMay(t *testing.T) {
	for _, c := range []struct {
		name, files, want string
		script            func(rig)
	}{
		{"an append", "f", "a a0 a00 a0? a0C a? a?0 a?? a?C aB aB0 aB? aBC", func(r rig) {
			r.durable("f", "a")
			r.write("f", "BC", 1)
		}},
		{"an overwrite", "f", "aBCd aBcd abCd abcd", func(r rig) {
			r.durable("f", "abcd")
			r.write("f", "BC", 1)
		}},
		{"two overwrites", "f", "B C a", func(r rig) {
			r.durable("f", "a")
			r.write("f", "B", 0)
			r.write("f", "C", 0)
		}},
		{"a truncation, and a hole", "f", "a a0 ab", func(r rig) {
			r.durable("f", "ab")
			r.ok(r.open("f", os.O_RDWR).Truncate(512))
			r.ok(r.open("f", os.O_RDWR).Truncate(1024))
		}},
		{"a file synced, but not its directory", "f", "- a", func(r rig) { r.ok(r.write("f", "a", 0).Sync()) }},
		{"a directory synced, but not the one above", "d/f", "- a", func(r rig) {
			r.ok(r.Mkdir("d", 0o777))
			r.ok(r.write("d/f", "a", 0).Sync())
			r.sync("d")
		}},
		{"a rename, then a removal", "f g h", "-|a|- -|a|b a|-|- a|-|b", func(r rig) {
			r.durable("f", "a")
			r.durable("h", "b")
			r.ok(r.Rename("f", "g"))
			r.ok(r.Remove("h"))
		}},
		{"a replacement", "f new", "a|- a|b b|-", func(r rig) {
			r.durable("f", "a")
			r.ok(r.write("new", "b", 0).Sync())
			r.ok(r.Rename("new", "f"))
		}},
		{"a move from an old directory to a new one", "d/f e/f", "-|a a|-", func(r rig) {
			r.ok(r.Mkdir("d", 0o777))
			r.durable("d/f", "a")
			r.sync("d")
			r.ok(r.Mkdir("e", 0o777))
			r.ok(r.Rename("d/f", "e/f"))
			r.ok(r.Remove("d"))
		}},
		{"a failed sync, tried again", "f", "B a", func(r rig) {
			r.durable("f", "a")
			f, other := r.write("f", "B", 0), r.open("f", os.O_RDONLY)
			r.failSync(f)
			wantError(t, other.Sync(), syscall.EIO)
			r.ok(f.Sync())
			r.ok(other.Sync())
			r.sync("f")
		}},
		{"a failed sync, and the write again", "f", "B", func(r rig) {
			r.durable("f", "a")
			r.failSync(r.write("f", "B", 0))
			r.ok(r.write("f", "B", 0).Sync())
		}},
	} {
		seen := map[string]bool{}
		for seed := range uint64(600) {
			world, disk, m := boot(seed)
			disk.Strict = true
			c.script(rig{m, t, disk})
			m.Crash()
			var files []string
			for name := range strings.FieldsSeq(c.files) {
				files = append(files, rig{disk.Boot(world.Time), t, disk}.letters(name))
			}
			seen[strings.Join(files, "|")] = true
		}
		if got := strings.Join(slices.Sorted(maps.Keys(seen)), " "); got != c.want {
			t.Errorf("%s leaves %s, want %s", c.name, got, c.want)
		}
	}
}

func TestWhatASyncHasLostCanBeReadUntilItIsEvicted(t *testing.T) {
	seen := map[string]bool{}
	for seed := range uint64(50) {
		_, disk, m := boot(seed)
		disk.Strict = true
		r := rig{m, t, disk}
		r.durable("f", "a")
		r.failSync(r.write("f", "B", 0))
		seen[r.letters("f")+r.letters("f")] = true
	}
	if got := slices.Sorted(maps.Keys(seen)); !slices.Equal(got, []string{"BB", "Ba", "aa"}) {
		t.Errorf("two reads give %q", got)
	}
}
