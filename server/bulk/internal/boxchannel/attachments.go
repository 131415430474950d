package boxchannel

import (
	"errors"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

// codeNoRequest is the reason for rejecting a message that holds no request.
const codeNoRequest = "no_request"

// readAttachments finds the one request among a message's files. A covering letter may stand beside it.
func readAttachments(message databox.Message) (validation.Draft, error) {
	if message.Oversized {
		const text = "a large-volume data message (VoDZ) cannot be read; split the request into messages of up to 20 MB"
		return unusable("too_large", text), nil
	}
	requests, brokenXML := sortFiles(message.Files)
	var document []byte
	switch {
	case len(requests) > 1:
		const text = "the data message holds several requests; send each in a message of its own"
		return unusable("several_requests", text), nil
	case len(requests) == 1:
		document = requests[0].Content
	case len(brokenXML) > 0:
		// The file was probably meant as the request, so the sender is told what is wrong with it.
		document = brokenXML[0].Content
	default:
		return unusable(codeNoRequest, "no attachment is a BulkRequest in XML"), nil
	}
	draft, err := validation.ReadXML(document)
	draft.ViaDataBox = true
	return draft, err
}

// sortFiles returns the files that are requests, and those that are named as XML but cannot be parsed.
func sortFiles(files []databox.File) (requests, brokenXML []databox.File) {
	for _, file := range files {
		root, err := xmldoc.Parse(file.Content, textfile.Czech...)
		_, unreadable := errors.AsType[*xmldoc.Error](err)
		switch {
		case err == nil && root.Name == "BulkRequest":
			requests = append(requests, file)
		case unreadable && strings.HasSuffix(strings.ToLower(file.Name), ".xml"):
			brokenXML = append(brokenXML, file)
		}
	}
	return requests, brokenXML
}

// unusable returns the draft of a message from which no request can be taken.
func unusable(code, text string) validation.Draft {
	return validation.Malformed(nil, validation.FormalFault(code, "", text))
}
