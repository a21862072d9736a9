package aio_test

import (
	"io"
	"io/fs"
	"path/filepath"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/future"
	"github.com/futures/futures/internal/tests/exectest"
)

func TestFiles(t *testing.T) {
	exectest.Each(t, func(t *testing.T, k exectest.Kind) {
		exectest.NoDescriptorLeaks(t)
		path := filepath.Join(t.TempDir(), "f")
		exectest.Run(t, k.New(), async.Func(func(co *async.Co) unit {
			r := &rig{T: t, co: co}
			exectest.Is(t, async.Await(co, aio.Open(path)).Err, fs.ErrNotExist)

			f, data := get(r, aio.Create(path)), []byte("world")
			late := f.WriteAt(data, 6)
			copy(data, "hello")
			get(r, future.All(late, f.WriteAt(append(data, ' '), 0)))
			get(r, f.Sync())
			buf := make([]byte, 8)
			exectest.Equal(t, async.Await(co, f.ReadAt(buf, 6)), future.Result[int]{Value: 5, Err: io.EOF})
			get(r, f.Close())
			get(r, f.Close())
			exectest.Equal(t, string(buf[:5])+","+string(get(r, aio.ReadFile(path))), "world,hello world")

			get(r, aio.WriteFile(path, []byte("new"), 0o600))
			f = get(r, aio.Open(path))
			future.Drop(f.Close())
			exectest.Is(t, async.Await(co, f.ReadAt(buf, 0)).Err, fs.ErrClosed)
			exectest.Equal(t, string(get(r, aio.ReadFile(path))), "new")
			return unit{}
		}))
	})
}
