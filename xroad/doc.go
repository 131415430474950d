// Package xroad implements the adapter's side of "X-Road: Message Protocol for
// REST" and "X-Road: Service Metadata Protocol for REST".
//
// An information system never talks to its peer, only to its own security
// server. A provider puts [Provider.Middleware] in front of its handlers and
// listens with [ServerTLSConfig]. A consumer hands a [Consumer] to any
// generated client, and checks its answers with [CheckStatus]. Package
// xroadtest has a security server for tests.
package xroad
