package forms

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	store "github.com/roadside-xroad/roadside/store/forms"
)

func TestALargeAnswerTakesSeveralMessagesThatCanBeToldApart(t *testing.T) {
	t.Parallel()
	half := databox.File{Content: make([]byte, databox.MaxAttachmentBytes/2)}
	small := databox.File{Content: []byte("x")}
	form := store.Form{ID: "7", Channel: store.ViaDataBox, Product: "rob-use", State: store.Answered}
	a := attempt{
		Service: New(Config{}),
		form:    &store.Claimed{Form: form},
		sealed:  []databox.File{half, half, small, half, half},
	}
	const title = "Záznam o využívání údajů v registru obyvatel"
	want := []store.Dispatch{
		{Lane: store.ToDataBox, Annotation: title + ", část 1 z 3 (žádost 7)", Files: []int{0, 1}, Personal: true},
		{Lane: store.ToDataBox, Annotation: title + ", část 2 z 3 (žádost 7)", Files: []int{2, 3}, Personal: true},
		{Lane: store.ToDataBox, Annotation: title + ", část 3 z 3 (žádost 7)", Files: []int{4}, Personal: true},
	}
	require.Equal(t, want, a.dispatches())
}
