package config

import (
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"time"
)

func checkURL(d *decoder, key, text string) {
	address, err := url.Parse(text)
	if err != nil || address.Host == "" || (address.Scheme != "https" && (address.Scheme != "http" || !isLoopback(address.Hostname()))) {
		d.fail(key, "want an https URL; http is for loopback only")
	}
}

func checkRange(d *decoder, key string, value, least, most int) {
	if value < least || value > most {
		d.fail(key, "want from %d to %d", least, most)
	}
}

const minInterval = time.Millisecond

func checkInterval(d *decoder, key string, interval time.Duration) {
	if interval < minInterval {
		d.fail(key, "want at least %s, or polling would spin", minInterval)
	}
}

// checkAddress reports a malformed address as loopback, so that it gets one complaint.
func checkAddress(d *decoder, key, address string) (loopback bool) {
	host, port, err := net.SplitHostPort(address)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		d.fail(key, "%q is not an address; write host:port, as in 127.0.0.1:8443", address)
		return true
	}
	return isLoopback(host)
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || (err == nil && ip.IsLoopback())
}
