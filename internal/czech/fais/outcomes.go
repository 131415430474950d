package fais

// RequestOutcomes returns all that [Request.Outcome] can say of a finished request.
func RequestOutcomes() []string { return []string{"ok", "partial", "failed", "cancelled", "rejected"} }
