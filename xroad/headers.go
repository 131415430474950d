package xroad

// The headers of the Message Protocol for REST (section 4.3).
const (
	// HeaderClient names the consumer. It is the only header that a security
	// server authenticates.
	HeaderClient = "X-Road-Client"
	// HeaderID identifies a message. The consumer chooses it freely.
	HeaderID = "X-Road-Id"
	// HeaderRequestID is new for each attempt, so it cannot reveal a repeat.
	HeaderRequestID = "X-Road-Request-Id"
	// HeaderRequestHash is added to responses by the security server.
	HeaderRequestHash = "X-Road-Request-Hash"
	// HeaderService is added to responses by the security server. On a request
	// the consumer wrote it, and it means nothing.
	HeaderService = "X-Road-Service"
	// HeaderError marks a response made by a security server, not the provider.
	HeaderError = "X-Road-Error"
	// HeaderUserID names the person behind a call, unverified.
	HeaderUserID = "X-Road-Userid"
	// HeaderIssue names the case that a call belongs to, unverified.
	HeaderIssue = "X-Road-Issue"
)

// DefaultMaxBodyBytes is the largest request or response body that a security
// server passes unless its max-loggable-message-body-size was raised.
const DefaultMaxBodyBytes = 10 << 20
