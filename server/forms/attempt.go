package forms

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/shape"
	store "github.com/roadside-xroad/roadside/store/forms"
)

// step is what an attempt is busy with, and so what its form waits for if it fails. The names are stored.
type step string

const (
	usingDatabase  step = "database"
	usingRecords   step = "records"
	usingDataBox   step = "data box"
	usingRegisters step = "registers"
	usingTemplates step = "templates"
	usingSeal      step = "seal"
)

// attempt is one try at a form's answer. It sends nothing, so it may be made any number of times.
//
// Each reading of a person is on record in the register, and shows in that person's overview of use. So all that may
// fail comes before the reading, and an answer that only lacks its seal is kept for the next attempt.
type attempt struct {
	*Service
	form       *store.Claimed
	submission store.Submission
	step       step
	// unsealed is set once this attempt has made the answer's files, and sealed has them with their seals.
	unsealed, sealed []databox.File
}

func (a *attempt) run(ctx context.Context) error {
	a.step = usingDatabase
	files, err := a.store.Files(ctx, a.form.Form)
	if err != nil {
		return err
	}
	if len(files) == 0 {
		if files, err = a.makeAnswer(ctx); err != nil {
			return err
		}
		a.unsealed = files
	}
	a.step = usingSeal
	a.sealed = slices.Clone(files)
	for i, file := range files {
		if file.MIMEType != shape.PDF {
			continue
		}
		if a.sealed[i].Content, err = a.config.Sealer().Seal(ctx, file.Content); err != nil {
			return err
		}
	}
	return nil
}

// makeAnswer returns the files of the product, or of the refusal.
func (a *attempt) makeAnswer(ctx context.Context) (files []databox.File, err error) {
	if a.submission, err = a.store.Submission(ctx, a.form.Form); err != nil {
		return nil, err
	}
	// An operator's way out must not depend on the records service, which may be what holds the form up.
	if err := a.openRecord(ctx); err != nil && !a.form.Cancelled {
		return nil, err
	}
	a.form.RefusalCode = ""
	a.form.Refusal = ""
	files, err = a.makeProduct(ctx)
	if a.isHopeless(err) {
		a.logFor(a.form.ID).ErrorContext(ctx, "a form is given up", "cause", err)
		err = extract.Refuse(extract.RegistersFailing)
	}
	refusal, refused := errors.AsType[*extract.Refusal](err)
	if !refused {
		return files, err
	}
	files, err = a.shape(extract.Refused(extract.Product(a.form.Product), refusal, time.Now()))
	if err != nil {
		return nil, err
	}
	a.form.RefusalCode = string(refusal.Code)
	a.form.Refusal = refusal.Text
	return files, nil
}

func (a *attempt) makeProduct(ctx context.Context) ([]databox.File, error) {
	if a.form.Cancelled {
		return nil, refuse(cancelled)
	}
	a.step = usingTemplates
	order, err := sortFiles(a.submission.Message.Files).order()
	if err != nil {
		return nil, err
	}
	order.Received = a.form.ReceivedAt
	if order.Asker, err = a.identifyAsker(ctx, order.Product); err != nil {
		return nil, err
	}

	a.step = usingRegisters
	calls := &registers{service: a.Service, form: a.form.Form}
	defer calls.returnSlot(ctx)
	document, err := extract.Gather(ctx, calls, a.config.Products, order)
	if err != nil {
		return nil, err
	}
	calls.returnSlot(ctx)
	files, err := a.shape(document)
	if isFromRegisters(err) {
		a.step = usingRegisters // A list is read while it is shaped.
	}
	return files, err
}

func isFromRegisters(err error) bool {
	_, isOutage := errors.AsType[*egov.OutageError](err)
	return isOutage || isUnusable(err)
}

func isUnusable(err error) bool {
	_, unusable := errors.AsType[*extract.UnusableError](err)
	return unusable
}

// isHopeless reports whether the registers keep giving the same unusable answer, although the operator has had
// time to look into it. An outage is never hopeless.
func (a *attempt) isHopeless(err error) bool {
	return isUnusable(err) && a.form.Cause == causeOf(err) && time.Since(a.form.ReceivedAt) > giveUpAfter
}

// identifyAsker takes nothing from the form: only the channel says who asks.
func (a *attempt) identifyAsker(ctx context.Context, product extract.Product) (_ extract.Asker, err error) {
	if a.form.Channel != store.ViaDataBox {
		return extract.Asker{AIFO: a.submission.AIFO, ICO: a.submission.ICO}, nil
	}
	message := a.submission.Message
	if a.form.Author == "" && product != extract.ROSPublicExtract {
		a.step = usingDataBox
		if a.config.DataBox.ISDS == nil {
			return extract.Asker{}, errors.New("this node has no data_box section")
		}
		if a.form.Author, err = a.config.DataBox.ISDS.Author(ctx, message.ID); err != nil {
			return extract.Asker{}, err
		}
	}
	boxType, _ := strconv.Atoi(message.SenderType) // 0 is a kind of box that gets no personal product.
	return extract.Asker{
		Box:            message.From,
		BoxType:        boxType,
		Author:         a.form.Author,
		Municipalities: a.config.Municipalities[message.From],
	}, nil
}

func (a *attempt) shape(document *extract.Document) ([]databox.File, error) {
	a.step = usingTemplates
	shaped, err := a.config.Templates.Shape(document, shape.Letterhead{
		Issuer:          cmp.Or(a.config.Issuer, a.config.Sealer().Key.Owner()),
		FormID:          a.form.ID,
		ReferenceNumber: a.form.References.Number,
		FileMark:        a.form.References.FileMark,
		SenderReference: a.submission.Message.Sender.Number,
	})
	if err != nil {
		return nil, err
	}
	files := make([]databox.File, len(shaped))
	for i, file := range shaped {
		files[i] = databox.File(file)
	}
	return files, nil
}

// referencesOf returns our side's references in a reply. Without a records service the form's id stands in.
func referencesOf(form store.Form) databox.References {
	return databox.References{Number: cmp.Or(form.References.Number, form.ID), FileMark: form.References.FileMark}
}
