package formscmd

import (
	"cmp"
	"fmt"
	"io"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/server/forms"
	store "github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/store/outbox"
)

func printForms(w io.Writer, found []forms.Status) {
	if len(found) == 0 {
		fmt.Fprintln(w, "No form matches.")
		return
	}
	fmt.Fprintln(w, "FORM\tRECEIVED\tCHANNEL\tITS ID\tPRODUCT\tSTATE")
	for _, form := range found {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\n", form.ID, command.Timestamp(form.ReceivedAt), form.Channel,
			command.Printable(form.CallID), cmp.Or(form.Product, "-"), describeState(form))
	}
}

func describeState(form forms.Status) string {
	text := string(form.State)
	switch {
	case form.State == store.Refused:
		text += ": " + form.RefusalCode
	case form.State == store.Waiting && form.Cancelled:
		text += " for its refusal"
	case form.WaitsFor != "":
		text += " for the " + form.WaitsFor
	}
	if unsent := form.Unsent(); unsent != nil {
		text += fmt.Sprintf(", %s: %s", unsent.Content.Lane, unsent.State)
	}
	if form.Purged {
		text += ", purged"
	}
	return text
}

func printStatus(w io.Writer, form forms.Status) {
	line := func(name, value string) {
		if value != "" {
			fmt.Fprintf(w, "%s\t%s\n", name, command.Printable(value))
		}
	}
	line("Form", form.ID)
	line("State", describeState(form))
	line("Cause", form.Cause)
	if form.State == store.Refused {
		line("Reason", form.Refusal)
	}
	line("Product", form.Product)
	line("Received", command.Timestamp(form.ReceivedAt)+" by "+string(form.Channel))
	line("Its id", form.CallID)
	line("Caller", form.Caller)
	line("Author", form.Author)
	if !form.FinishedAt.IsZero() {
		line("Finished", command.Timestamp(form.FinishedAt))
	}
	line("Reference number", form.References.Number)
	line("File mark", form.References.FileMark)
	for _, dispatch := range form.Dispatches {
		line("To the "+dispatch.Content.Lane, describeDispatch(dispatch))
	}
}

func describeDispatch(dispatch outbox.Entry[store.Dispatch]) string {
	switch {
	case dispatch.Receipt != "":
		return "sent as message " + dispatch.Receipt
	case dispatch.Cause != "":
		return fmt.Sprintf("%s: %s", dispatch.State, dispatch.Cause)
	default:
		return string(dispatch.State)
	}
}
