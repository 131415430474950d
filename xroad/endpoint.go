package xroad

import "strings"

// Matches reports whether a right to the endpoint covers a call, given by its method and by the decoded path
// that follows the service code. A * takes the whole rest of its segment and gives nothing back, so
// /files/*.json matches no path.
func (e Endpoint) Matches(method, path string) bool {
	if e.Method != "*" && !strings.EqualFold(e.Method, method) {
		return false
	}
	// reached marks each length of the path that the pattern so far can match. Backtracking in its place
	// would let a provider's list of endpoints take any time.
	reached := make([]bool, len(path)+1)
	reached[0] = true
	for pattern := e.Path; pattern != ""; {
		token := pattern[:1]
		if strings.HasPrefix(pattern, "**") {
			token = "**"
		}
		pattern = pattern[len(token):]
		reached = advance(reached, token, path)
	}
	return reached[len(path)]
}

// advance returns the lengths of a path that are matched once a further token is: **, * or one byte.
func advance(reached []bool, token, path string) []bool {
	next := make([]bool, len(reached))
	for at, isReached := range reached {
		switch {
		case token == "**":
			next[at] = isReached || (at > 0 && next[at-1])
		case !isReached:
		case token == "*":
			segment, _, _ := strings.Cut(path[at:], "/")
			next[at+len(segment)] = true
		case strings.HasPrefix(path[at:], token):
			next[at+1] = true
		}
	}
	return next
}
