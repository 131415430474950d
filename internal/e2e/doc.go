// Package e2e tests the built binary, as its users run it: with real databases, brokers, TLS and a browser.
package e2e
