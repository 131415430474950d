package registers

import (
	"fmt"
	"io"
	"net/http"
	"path"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/sandbox"
)

func (r *Registers) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	defer r.countBusySince(time.Now())
	var load *int
	var behave func(Call) Behaviour
	r.locked(func() {
		load = r.load
		behave = r.behave
	})
	service := path.Base(req.URL.Path)
	if service == "load" && load != nil {
		fmt.Fprintln(w, *load)
		return
	}
	// A body that is cut off fails to parse below.
	body, _ := io.ReadAll(io.LimitReader(req.Body, sandbox.MaxBodyBytes))
	message, err := soap.Parse(body)
	handler, known := services[service]
	if err != nil || !known || req.Header.Get("Soapaction") != `"`+handler.action+`"` {
		soap.WriteFault(w, "Client", "this is not a call of "+service)
		return
	}
	call := readCall(service, message)
	r.watch(service, message.Body)

	r.enter(call.Context)
	behaviour := behave(call)
	reply := r.carryOut(call, handler.system, behaviour)
	if behaviour.Silent {
		<-req.Context().Done()
	}
	r.finish(call, behaviour, reply)
	switch {
	case reply.HTTPStatus != 0:
		http.Error(w, "<!DOCTYPE html><p>Odstávka</p>", reply.HTTPStatus)
	case behaviour.Fault:
		soap.WriteFault(w, "Client", "injected fault")
	case behaviour.ServerFault:
		soap.WriteFault(w, "Server", "injected fault")
	case behaviour.LoseAnswer || behaviour.Silent:
		panic(http.ErrAbortHandler)
	default:
		r.send(w, call, reply, load)
	}
}

// carryOut takes a call's time, enters it in the ledger, and returns its reply.
func (r *Registers) carryOut(call Call, called egov.System, b Behaviour) Reply {
	if !call.Push {
		time.Sleep(b.Delay)
	}
	var reply Reply
	switch {
	case b.Reply != nil:
		reply = *b.Reply
	case b.Down == called:
		reply.HTTPStatus = http.StatusServiceUnavailable
	case b.Fault: // The call is not carried out.
	case called == egov.ISSS:
		reply = usualISSSReply(call, b)
	default:
		reply = usualISZRReply(b)
	}
	if r.record(call, reply.Made) {
		return Reply{Own: Failed(egov.Duplicate)}
	}
	return reply
}

// finish ends a call's time in flight, which in PUSH mode lasts until its notice.
func (r *Registers) finish(call Call, b Behaviour, reply Reply) {
	switch {
	case !call.Push || !reply.Made:
		r.leave(call.Context)
	case b.Notices.Early:
		r.push(call, b)
	default:
		go r.push(call, b)
	}
}

func (r *Registers) send(w http.ResponseWriter, call Call, reply Reply, load *int) {
	var header string
	if load != nil {
		header = egov.LoadHeader(*load)
	}
	envelope := soap.Envelope(header)
	services[call.Service].answer(r, envelope, call, reply)
	if r.config.Watch != nil {
		sent, _ := soap.Parse(envelope.Bytes()) // The stand-in has just written it.
		r.watch(call.Service, sent.Body)
	}
	soap.Write(w, http.StatusOK, envelope)
}
