//go:build linux

package aio_test

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"crypto/tls"
	"encoding/binary"
	"encoding/hex"
	"io"
	"net"
	"regexp"
	"strings"
	"testing"

	"github.com/futures/futures/aio"
	"github.com/futures/futures/async"
	"github.com/futures/futures/executor"
	"github.com/futures/futures/internal/tests/exectest"
)

// A sealer makes the records of a TLS 1.3 client, as RFC 8446 has them in sections 5 and 7,
// because crypto/tls answers key updates and cannot start one.
type sealer struct {
	t        *testing.T
	secret   []byte
	sequence uint64
}

func (s *sealer) expand(label string, size int) []byte {
	label = "tls13 " + label
	key, err := hkdf.Expand(sha256.New, s.secret, string([]byte{0, byte(size), byte(len(label))})+label+"\x00", size)
	exectest.Is(s.t, err, nil)
	return key
}

func (s *sealer) record(contentAndType string) []byte {
	block, _ := aes.NewCipher(s.expand("key", 16)) // these fail only for other sizes
	aead, _ := cipher.NewGCM(block)
	nonce := s.expand("iv", 12)
	binary.BigEndian.PutUint64(nonce[4:], binary.BigEndian.Uint64(nonce[4:])^s.sequence)
	s.sequence++
	header := []byte{23, 3, 3, 0, byte(len(contentAndType) + aead.Overhead())}
	return append(header, aead.Seal(nil, nonce, []byte(contentAndType), header)...)
}

// update returns a key update that asks for one in return, and then data under the new key.
func (s *sealer) update(data string) []byte {
	// The message is cut in two, which makes a read that finds only the first half start again.
	records := append(s.record("\x18\x00\x16"), s.record("\x00\x01\x01\x16")...)
	s.secret, s.sequence = s.expand("traffic upd", sha256.Size), 0
	return append(records, s.record(data+"\x17")...)
}

// acceptWithSealer is accept for a test that writes the client's records itself.
func (w world) acceptWithSealer(near, far net.Conn) (*aio.Conn, *tls.Conn, *sealer) {
	var keys strings.Builder
	clientConfig, serverConfig := tlsConfigs(w.t)
	clientConfig.KeyLogWriter = &keys
	conn, peer, _ := w.accept(near, far, clientConfig, serverConfig)
	return conn, peer, newSealer(w.t, peer, keys.String())
}

// newSealer takes over from a client that has shaken hands, and has written keyLog.
func newSealer(t *testing.T, client *tls.Conn, keyLog string) *sealer {
	if client.ConnectionState().CipherSuite != tls.TLS_AES_128_GCM_SHA256 {
		t.Skip("this processor has no AES instructions")
	}
	secret, err := hex.DecodeString(regexp.MustCompile(`CLIENT_TRAFFIC_SECRET_0 \w+ (\w+)`).FindStringSubmatch(keyLog)[1])
	exectest.Is(t, err, nil)
	return &sealer{t: t, secret: secret}
}

func TestTLSAnswersKeyUpdates(t *testing.T) {
	eachLink(t, func(w world, near, far net.Conn) {
		conn, peer, client := w.acceptWithSealer(near, far)
		for _, word := range []string{"one", "two"} {
			// The answer comes with no write to carry it. It is 5 bytes, a type and a tag, in a record.
			answer := beside(w, func() ([]byte, error) {
				for _, b := range client.update(word) {
					if _, err := far.Write([]byte{b}); err != nil {
						return nil, err
					}
				}
				record := make([]byte, 5+5+1+16)
				_, err := io.ReadFull(far, record)
				return record, err
			})
			buf := make([]byte, 8)
			exectest.Equal(w.t, string(buf[:await(w, conn.Read(buf))]), word)

			// Only a peer that is given the answer can read what follows.
			peer.NetConn().(*tapConn).unread = await(w, answer)
			echo := beside(w, func() (int, error) { return peer.Read(buf) })
			await(w, conn.WriteAll([]byte("re: "+word)))
			exectest.Equal(w.t, string(buf[:await(w, echo)]), "re: "+word)
		}
	})
}

func TestAFloodOfKeyUpdatesFromAPeerThatDoesNotReadEndsTheConnection(t *testing.T) {
	exectest.Run(t, executor.New(), async.Proc(func(co *async.Co) {
		w := world{t, co}
		near, far := net.Pipe() // so every answer has to be kept
		conn, _, client := w.acceptWithSealer(near, far)
		const answerSize, limit = 27, 68 << 10
		flood := beside(w, func() (unit, error) {
			for range 2 * limit / answerSize / 100 {
				var records []byte
				for range 100 {
					records = append(records, client.update("x")...) // crypto/tls allows only a few with no data between
				}
				if _, err := far.Write(records); err != nil {
					break
				}
			}
			return unit{}, far.Close()
		})
		updates, err := io.Copy(io.Discard, conn.NetConn(co))
		exectest.Equal(t, updates, limit/answerSize)
		exectest.Contains(t, err.Error(), "does not read")
		conn.Drop()
		await(w, flood)
	}))
}
