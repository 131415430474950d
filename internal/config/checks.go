package config

import (
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"time"
)

func checkURL(d *decoder, key, text string) {
	if !isSafeURL(text, "https", "http") {
		d.fail(key, "want an https URL; http is for loopback only")
	}
}

// isSafeURL reports whether a URL has the encrypted scheme, or has the plain one and a loopback host.
func isSafeURL(text, encrypted, plain string) bool {
	address, err := url.Parse(text)
	if err != nil || address.Host == "" {
		return false
	}
	return address.Scheme == encrypted || (address.Scheme == plain && isLoopback(address.Hostname()))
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

// checkAddress checks a host with its port, and reports whether the host is a loopback one.
// A malformed address counts as loopback, so that it gets only one complaint.
func checkAddress(d *decoder, key, address string) (loopback bool) {
	host, port, splitErr := net.SplitHostPort(address)
	_, portErr := strconv.ParseUint(port, 10, 16)
	if splitErr != nil || portErr != nil {
		d.fail(key, "%q is not an address; write host:port, as in 127.0.0.1:8443", address)
		return true
	}
	return isLoopback(host)
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || (err == nil && ip.IsLoopback())
}

// checkRetention refuses a short time, since a slip of the unit would delete a history for good.
func checkRetention(d *decoder, key string, retention time.Duration) {
	if retention != 0 && retention < 24*time.Hour {
		d.fail(key, "want at least 1d, or leave it out to keep everything")
	}
}
