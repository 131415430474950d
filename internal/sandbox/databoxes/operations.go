package databoxes

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// The status codes with which ISDS answers.
const (
	done             = "0000"
	noBoxFound       = "0002"
	noSuchMessage    = "1219"
	largeVolume      = "1281"
	unknownOperation = "2006"
	badAttachments   = "2032"
	noSuchBox        = "5001"
)

func (s *ISDS) answer(service string, request *xmldoc.Element, b Behaviour) *xmldoc.Writer {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := databox.Open(soap.Envelope(""), request.Name+"Response")
	code := b.Refuse
	if code == "" {
		code = s.carryOut(w, service, request, b)
	}
	prefix := "dm"
	if service == "df" {
		prefix = "db"
	}
	text := "Operace se nezdařila."
	if code == done {
		text = "Hotovo."
	}
	return w.Open(prefix+"Status").Element(prefix+"StatusCode", code).Element(prefix+"StatusMessage", text)
}

// carryOut writes an operation's result, and returns its status code.
func (s *ISDS) carryOut(w *xmldoc.Writer, service string, request *xmldoc.Element, b Behaviour) (code string) {
	switch service + " " + request.Name {
	case "dx GetListOfReceivedMessages":
		for _, message := range s.received {
			message.state = max(message.state, served)
		}
		return s.list(w, request, s.received)
	case "dx GetListOfSentMessages":
		return s.list(w, request, s.sent)
	case "dz CreateMessage":
		return s.create(w, request, b)
	case "df FindDataBox2":
		box := request.Text("dbOwnerInfo", "dbID")
		if s.config.Owners[box] == "" {
			return noBoxFound
		}
		databox.WriteOwner(w.Open("dbResults"), box, s.config.Owners[box]).Close()
		return done
	case "dz MessageDownload", "dx MarkMessageAsDownloaded", "dx GetMessageAuthor2":
		known := slices.IndexFunc(s.received, func(m *stored) bool { return m.ID == request.Text("dmID") })
		if known < 0 {
			return noSuchMessage
		}
		return s.received[known].handle(w, request.Name)
	}
	return unknownOperation
}

// handle carries out an operation on one received message.
func (m *stored) handle(w *xmldoc.Writer, operation string) (code string) {
	switch operation {
	case "MessageDownload":
		return download(w, m)
	case "GetMessageAuthor2":
		w.Open("dmMessageAuthor").Element("maItem", "", "key", "userType", "value", m.author).Close()
	default:
		m.state = read
	}
	return done
}

// list writes one page of the messages that pass the request's filters, newest first.
func (s *ISDS) list(w *xmldoc.Writer, request *xmldoc.Element, all []*stored) string {
	filter, _ := strconv.Atoi(request.Text("dmStatusFilter"))
	offset, _ := strconv.Atoi(request.Text("dmOffset"))
	limit, _ := strconv.Atoi(request.Text("dmLimit"))
	from, _ := time.Parse(time.RFC3339, request.Text("dmFromTime"))
	offset = max(1, offset)
	limit = min(cmp.Or(limit, s.config.PageLimit), s.config.PageLimit)
	ordinal := 0
	w.Open("dmRecords")
	for _, message := range slices.Backward(all) {
		if filter&(1<<message.state) == 0 || message.deliveredAt.Before(from) {
			continue
		}
		ordinal++
		if ordinal >= offset && ordinal < offset+limit {
			writeRecord(w, ordinal, message)
		}
	}
	w.Close()
	return done
}

func writeRecord(w *xmldoc.Writer, ordinal int, message *stored) {
	var isLargeVolume string
	if message.Oversized {
		isLargeVolume = "true"
	}
	w.Open("dmRecord", "dmVODZ", isLargeVolume)
	w.Element("dmOrdinal", strconv.Itoa(ordinal))
	writeEnvelope(w, message.Envelope)
	w.Element("dmMessageStatus", strconv.Itoa(message.state))
	databox.WriteNillable(w,
		"dmAttachmentSize", "",
		"dmDeliveryTime", message.deliveryTime(),
		"dmAcceptanceTime", "",
	)
	w.Close()
}

func (m *stored) deliveryTime() string {
	if m.deliveredAt.IsZero() {
		return ""
	}
	return egov.Timestamp(m.deliveredAt)
}

// The values of dmSenderType.
const (
	sentBySystem    = "0"
	sentByAuthority = "10"
)

func writeEnvelope(w *xmldoc.Writer, e databox.Envelope) {
	senderType := cmp.Or(e.SenderType, sentByAuthority)
	if e.FromSystem {
		senderType = sentBySystem
	}
	databox.WriteNillable(w,
		"dmID", e.ID,
		"dbIDSender", e.From,
		"dmSender", "",
		"dmSenderAddress", "",
		"dmSenderType", senderType,
		"dmRecipient", "",
		"dmRecipientAddress", "",
	)
	databox.WriteEnvelope(w, e)
}

func download(w *xmldoc.Writer, message *stored) string {
	if message.Oversized {
		return largeVolume
	}
	w.Open("dmReturnedMessage").Open("dmDm")
	writeEnvelope(w, message.Envelope)
	databox.WriteFiles(w, message.Files)
	w.Close()
	hash := sha256.Sum256([]byte(message.ID))
	w.Element("dmHash", base64.StdEncoding.EncodeToString(hash[:]), "algorithm", "SHA-256")
	databox.WriteNillable(w,
		"dmQTimestamp", "",
		"dmDeliveryTime", message.deliveryTime(),
		"dmAcceptanceTime", "",
		"dmMessageStatus", strconv.Itoa(message.state),
		"dmAttachmentSize", "",
	)
	w.Close()
	return done
}

func (s *ISDS) create(w *xmldoc.Writer, request *xmldoc.Element, b Behaviour) string {
	message := &stored{state: inTheBox, deliveredAt: time.Now()}
	if b.Undelivered {
		message.state = submitted
		message.deliveredAt = time.Time{}
	}
	message.Envelope = databox.ReadEnvelope(request.Find("dmEnvelope"))
	message.Files, _ = databox.ReadFiles(request.Find("dmFiles"))
	size := 0
	for _, file := range message.Files {
		size += len(file.Content)
	}
	if size == 0 || size > databox.MaxAttachmentBytes {
		return badAttachments
	}
	if !databox.IsBoxID(message.To) {
		return noSuchBox
	}
	message.ID = s.nextID()
	message.From = OwnBox
	s.sent = append(s.sent, message)
	w.Element("dmID", message.ID)
	return done
}
