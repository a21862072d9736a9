//go:build unix

package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
)

func wantRun(t *testing.T, want, dir string, pairs ...string) {
	t.Helper()
	records, err := run(dir, pairs...)
	exectest.Is(t, err, nil)
	exectest.Equal(t, string(bytes.Join(records, []byte(" "))), want)
}

func TestARealDiskKeepsTheValuesAndOnlyTheLatestFiles(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "log")
	wantRun(t, "a=1 b=2", dir, "a=1", "b=2")
	wantRun(t, "a=3 b=2", dir, "a=3")
	names, _ := filepath.Glob(filepath.Join(dir, "0*"))
	exectest.Equal(t, names, []string{dir + "/00000002.segment", dir + "/00000002.snapshot"})
}

func TestALogIsOpenOnlyOnce(t *testing.T) {
	dir := t.TempDir()
	exectest.Is(t, async.Exec(t.Context(), executor.New(), func(co *async.Co) error {
		s, err := openStore(co, dir, defaults)
		exectest.Is(t, err, nil)
		defer s.Drop()
		_, err = openStore(co, dir, defaults)
		return err
	}), aio.ErrLocked)
}

func TestVersionOneOpensAndWhatCannotBeReadIsRefused(t *testing.T) {
	const stored = "wal\n\x01\x03\x00\x00\x00\x01\x2b\xe3\x2da=1"
	for content, want := range map[string]string{
		stored: "", stored[:len(stored)-1] + "2": "damaged", "wal\n\x02": "version 2", "other": "damaged",
	} {
		dir := t.TempDir()
		exectest.Is(t, os.WriteFile(dir+"/00000001.snapshot", []byte(content), 0o666), nil)
		exectest.Is(t, os.WriteFile(dir+"/00000001.segment", []byte("wal\n\x01torn"), 0o666), nil)
		if want == "" {
			wantRun(t, "a=1", dir)
			continue
		}
		_, err := run(dir)
		exectest.Equal(t, err != nil, true)
		exectest.Contains(t, err.Error(), "00000001.snapshot", want)
	}
}
