// Package examples shows how another program uses Roadside's packages. It has
// only examples, which go test runs. They are not in xroad, because that
// imports nothing else of Roadside.
package examples
