package audit

// ReadHeader is a read of who asked for a bulk request, and why.
const ReadHeader Action = "bulk.read-header"
