// Package validation reads bulk requests, and accepts or rejects them.
//
// The FAIS design has three steps. The formal step checks the schema, the control data, and the
// template against the rows. The permission step checks that the caller may make the request.
// The substantive step checks each subject. The first check that finds faults lists them, and ends the validation.
//
// A fault of the request is never an error: it is a reason for rejection. An error means
// that the request could not be validated, so that it may be sent again under the same id.
package validation
