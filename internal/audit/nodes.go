package audit

// ExamineNode is an operator's request that a node run doctor's checks, which call its counterparts.
const ExamineNode Action = "node.examine"
