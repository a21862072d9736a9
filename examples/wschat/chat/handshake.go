package chat

import (
	"encoding/base64"
	"net/http"
	"strings"
)

// This file has the rules of the opening handshake that gobwas/ws leaves out.

// sameOrigin keeps the pages of other sites out. An origin is a scheme, a host and a port.
// Programs other than browsers send none.
func sameOrigin(req *http.Request) bool {
	origins := req.Header.Values("Origin")
	if len(origins) != 1 {
		return len(origins) == 0
	}
	scheme, usualPort := "http://", ":80"
	if req.TLS != nil {
		scheme, usualPort = "https://", ":443"
	}
	return strings.EqualFold(strings.TrimSuffix(origins[0], usualPort), scheme+strings.TrimSuffix(req.Host, usualPort))
}

// hasKey reports whether req has exactly one key, of 16 bytes in base64.
func hasKey(req *http.Request) bool {
	keys := req.Header.Values("Sec-WebSocket-Key")
	if len(keys) != 1 {
		return false
	}
	key, err := base64.StdEncoding.DecodeString(keys[0])
	return err == nil && len(key) == 16
}

// simplified returns a copy of req whose Connection and Upgrade headers have only the tokens that
// ask for a WebSocket. Each is a list that may take several lines, and gobwas/ws reads just one.
func simplified(req *http.Request) *http.Request {
	req = req.Clone(req.Context())
	for name, want := range map[string]string{"Connection": "upgrade", "Upgrade": "websocket"} {
		for token := range strings.SplitSeq(strings.Join(req.Header.Values(name), ","), ",") {
			if strings.EqualFold(strings.Trim(token, " \t"), want) {
				req.Header.Set(name, want)
			}
		}
	}
	return req
}
