package main

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"
)

const (
	pong      = "+PONG\r\n"
	okay      = "+OK\r\n"
	null      = "$-1\r\n"
	badNumber = "-ERR value is not an integer or out of range\r\n"
	badExpiry = "-ERR invalid expire time in 'set' command\r\n"
	badSyntax = "-ERR syntax error\r\n"
	badQuotes = "-ERR Protocol error: unbalanced quotes in request\r\n"
	badCount  = "-ERR Protocol error: invalid multibulk length\r\n"
	badLength = "-ERR Protocol error: invalid bulk length\r\n"
)

func lines(requests ...string) string { return strings.Join(requests, "\r\n") + "\r\n" }

func arity(name string) string {
	return "-ERR wrong number of arguments for '" + name + "' command\r\n"
}

func unknown(name, args string) string {
	return "-ERR unknown command '" + name + "', with args beginning with: " + args + "\r\n"
}

func xs(n int) string { return strings.Repeat("x", n) }

// table holds what redis-server 7.0 replies. Each row has a connection of its own,
// and starts with no key k. Every row is followed by a PING, which is answered
// unless the row ends the connection.
var table = []struct {
	send, reply string
	closes      bool
}{
	// Commands.
	{send: lines("PING", "pInG a", "PING a b"), reply: pong + bulk("a") + arity("ping")},
	{send: lines("GET", "GET a b", "SET k", "DEL", "INCR", "INCR a b"),
		reply: arity("get") + arity("get") + arity("set") + arity("del") + arity("incr") + arity("incr")},
	{send: array("SET", "k", "a\r\n\x00\xff") + lines("GET k", "GET K"), reply: okay + bulk("a\r\n\x00\xff") + null},
	{send: lines(`SET "" ""`, `GET ""`, `DEL ""`), reply: okay + bulk("") + ":1\r\n"},
	{send: lines("SET k v", "DEL k k none", "GET k"), reply: okay + ":1\r\n" + null},
	{send: array(slices.Repeat([]string{"DEL"}, 2000)...), reply: ":0\r\n"},
	{send: lines(strings.Repeat("DEL ", 2000)), reply: ":0\r\n"},
	{send: array("SET", "k", xs(2<<20)), reply: okay},

	// Numbers.
	{send: lines("INCR k", "INCR k", "GET k"), reply: ":1\r\n:2\r\n" + bulk("2")},
	{send: lines("SET k -1", "INCR k", "INCR k"), reply: okay + ":0\r\n:1\r\n"},
	{send: lines("SET k 007", "INCR k", "GET k"), reply: okay + badNumber + bulk("007")},
	{send: lines("SET k +5", "INCR k"), reply: okay + badNumber},
	{send: lines("SET k -0", "INCR k"), reply: okay + badNumber},
	{send: lines(`SET k ""`, "INCR k", `SET k " 1"`, "INCR k", "SET k 1.0", "INCR k"), reply: strings.Repeat(okay+badNumber, 3)},
	{send: lines("SET k 9223372036854775806", "INCR k", "INCR k"),
		reply: okay + ":9223372036854775807\r\n-ERR increment or decrement would overflow\r\n"},
	{send: lines("SET k 9223372036854775808", "INCR k"), reply: okay + badNumber},
	{send: lines("SET k -9223372036854775808", "INCR k"), reply: okay + ":-9223372036854775807\r\n"},

	// Expiry.
	{send: lines("SET k v eX 100", "GET k"), reply: okay + bulk("v")},
	{send: lines("SET k v EX 0", "SET k v EX -1", "GET k"), reply: badExpiry + badExpiry + null},
	{send: lines("SET k v EX x", "SET k v EX 010", "SET k v EX +1", "SET k v EX 9223372036854775808"), reply: strings.Repeat(badNumber, 4)},
	{send: lines("SET k v EX 9000000000000000", "GET k"), reply: okay + bulk("v")},
	{send: lines("SET k v EX 9223372036854775", "SET k v EX 9223372036854775807"), reply: badExpiry + badExpiry},
	{send: lines("SET k v EX x EX 100", "SET k v EX 100 EX 0", `SET k v "EX\x00?" 100`), reply: okay + badExpiry + okay},
	{send: lines("SET k v EX", "SET k v EX x y", "SET k v EX 1 EX", "SET k v EXX 1"), reply: strings.Repeat(badSyntax, 4)},

	// Unknown commands.
	{send: lines("Nope", "nope a 'b c'"), reply: unknown("Nope", "") + unknown("nope", "'a' 'b c' ")},
	{send: lines(`""`, "PİNG"), reply: unknown("", "") + unknown("PİNG", "")},
	{send: array("A\r\nB\xff", "c\nd", "e\x00f"), reply: unknown("A  B\xff", "'c d' 'e' ")},
	{send: array("NOPE\x00x"), reply: unknown("NOPE", "")},
	{send: array(xs(200), xs(100), xs(100), "y"), reply: unknown(xs(128), "'"+xs(100)+"' '"+xs(25)+"' ")},
	{send: lines("POST / HTTP/1.1"), closes: true},
	{send: lines("Host: localhost"), closes: true},

	// Empty requests.
	{send: "\r\n\n \t\v\f\r\r\n"},
	{send: lines("*0", "*-1", "*-9223372036854775808")},

	// Inline requests.
	{send: " \vPING\t\ra \n", reply: bulk("a")},
	{send: lines("PING a\vb\f", "PING 'a'\v"), reply: bulk("a\vb\f") + bulk("a")},
	{send: lines(`PING a"b c"`, `PING a'b "c'`, `PING a\n`), reply: bulk("ab c") + bulk(`ab "c`) + bulk(`a\n`)},
	{send: lines(`PING "\n\r\t\b\a\\\"\q\0"`), reply: bulk("\n\r\t\b\a\\\"q0")},
	{send: lines(`PING "\x41\xfF\x00\xg1\X41\x4"`), reply: bulk("A\xff\x00xg1X41x4")},
	{send: lines(`PING '\'\n\x41\\ '`), reply: bulk(`'\n\x41\\ `)},
	{send: lines("PING", `PING "a"b`), reply: pong + badQuotes, closes: true},
	{send: lines(`PING 'a''b'`), reply: badQuotes, closes: true},
	{send: lines(`PING "a`), reply: badQuotes, closes: true},
	{send: lines(`PING it's`), reply: badQuotes, closes: true},
	{send: lines(`PING "a\"`), reply: badQuotes, closes: true},
	{send: "PING \"a\\\n", reply: badQuotes, closes: true},
	{send: lines("PING " + xs(maxLine-6)), reply: bulk(xs(maxLine - 6))},
	{send: xs(4 * maxLine), reply: "-ERR Protocol error: too big inline request\r\n", closes: true},

	// Arrays.
	{send: "*1\r?$4\r?PING??", reply: pong},
	{send: lines("*1", "$1", "long"), reply: unknown("l", "") + unknown("g", "")},
	{send: lines("*"), reply: badCount, closes: true},
	{send: lines("*x"), reply: badCount, closes: true},
	{send: lines("*01"), reply: badCount, closes: true},
	{send: lines("*+1"), reply: badCount, closes: true},
	{send: lines("*-0"), reply: badCount, closes: true},
	{send: "*1\n$4\nPING\n", reply: badCount, closes: true},
	{send: lines("*2147483648"), reply: badCount, closes: true},
	{send: lines("*2147483647"), reply: "-ERR Protocol error: expected '$', got 'P'\r\n", closes: true},
	{send: lines("*1", ""), reply: "-ERR Protocol error: expected '$', got ' '\r\n", closes: true},
	{send: lines("*1", "\xff"), reply: "-ERR Protocol error: expected '$', got '\xff'\r\n", closes: true},
	{send: lines("*1", "$"), reply: badLength, closes: true},
	{send: lines("*1", "$-1"), reply: badLength, closes: true},
	{send: lines("*1", "$04"), reply: badLength, closes: true},
	{send: lines("*1", "$+4"), reply: badLength, closes: true},
	{send: lines("*1", "$536870913"), reply: badLength, closes: true},
	{send: "*" + xs(4*maxLine), reply: "-ERR Protocol error: too big mbulk count string\r\n", closes: true},
	{send: "*1\r\n$" + xs(4*maxLine), reply: "-ERR Protocol error: too big bulk count string\r\n", closes: true},
}

// playTable sends each row whole and in small pieces. A connection that the server
// closes may end in the error tolerated.
func playTable(t *testing.T, network, addr string, tolerated error) {
	for _, row := range table {
		input, want := row.send+lines("PING"), row.reply
		if !row.closes {
			want += pong
		}
		for _, piece := range []int{len(input), 1 + len(input)/200} {
			if _, err := talk(dial(t, network, addr), lines("DEL k"), 100); err != nil {
				t.Fatal(err)
			}
			got, err := talk(dial(t, network, addr), input, piece)
			// An HTTP client is closed at once, so it may see a reset.
			if row.closes && (want == "" || errors.Is(err, tolerated)) {
				err = nil
			}
			if got != want || err != nil {
				t.Errorf("%.200q in pieces of %d:\n got %.400q, %v\nwant %.400q", row.send, piece, got, err, want)
			}
		}
	}
}

func TestRepliesAreThoseOfRedis(t *testing.T) { playTable(t, "tcp", start(t, time.Minute), nil) }
