package blocking

import (
	"bufio"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/futures/futures/async"
)

func slowReaders(_ *async.Co, conn *net.TCPConn, response *http.Response) {
	io.ReadAll(response.Body)                  // want "io.ReadAll on the body of a response blocks the executor"
	json.NewDecoder(response.Body).Decode(nil) // want "json.Decoder.Decode on the body"
	io.Copy(io.Discard, conn)                  // want "io.Copy on a connection"
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() { // want "bufio.Scanner.Scan on a file"
	}
}

func quickReaders(_ *async.Co, unknown io.Reader) {
	io.ReadAll(unknown)
	io.Copy(os.Stdout, strings.NewReader("text"))
	bufio.NewScanner(strings.NewReader("text")).Scan()
	var again io.Reader
	again = io.LimitReader(again, 1)
	io.ReadAll(again)
}

func drained(_ *async.Co, timer *time.Timer) {
	if !timer.Stop() {
		<-timer.C
	}
	timer.Reset(time.Second)
	<-timer.C // want "a receive"
}
