package pdfdoc

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"maps"
	"slices"
	"strconv"
)

// object is the number of an object in a PDF file. It prints as a reference to it.
type object int

func (o object) String() string { return strconv.Itoa(int(o)) + " 0 R" }

// file writes the objects of a PDF file (ISO 32000-1, section 7.5), or of an update to one.
type file struct {
	data bytes.Buffer
	// last is the highest number that has been given out.
	last object
	// offsets are those of the objects that this revision has written.
	offsets map[object]int

	packer *zlib.Writer
	packed bytes.Buffer
}

func newFile() *file {
	f := &file{offsets: map[object]int{}}
	// The comment's bytes tell programs that the file is binary.
	f.data.WriteString("%PDF-1.7\n%\xe2\xe3\xcf\xd3\n")
	return f
}

// reserve gives out a number for an object that is written later.
func (f *file) reserve() object {
	f.last++
	return f.last
}

func (f *file) put(number object, format string, values ...any) {
	f.offsets[number] = f.data.Len()
	fmt.Fprintf(&f.data, "%d 0 obj\n", int(number))
	fmt.Fprintf(&f.data, format, values...)
	f.data.WriteString("\nendobj\n")
}

func (f *file) add(format string, values ...any) object {
	number := f.reserve()
	f.put(number, format, values...)
	return number
}

// addStream writes data as they are. The entries go into the stream's dictionary.
func (f *file) addStream(entries string, data []byte) object {
	return f.add("<< %s /Length %d >>\nstream\n%s\nendstream", entries, len(data), data)
}

// addPacked is [file.addStream] with compression.
func (f *file) addPacked(entries string, data []byte) object {
	f.packed.Reset()
	if f.packer == nil {
		f.packer = zlib.NewWriter(&f.packed)
	}
	f.packer.Reset(&f.packed)
	// A buffer takes every write.
	_, _ = f.packer.Write(data)
	_ = f.packer.Close()
	return f.addStream(entries+" /Filter /FlateDecode", f.packed.Bytes())
}

// finish writes the table of the objects' offsets, and the trailer with its further entries.
func (f *file) finish(entries string) []byte {
	tableAt := f.data.Len()
	f.data.WriteString("xref\n")
	lines := map[object]string{0: "0000000000 65535 f \n"}
	for number, offset := range f.offsets {
		lines[number] = fmt.Sprintf("%010d 00000 n \n", offset)
	}
	for numbers := slices.Sorted(maps.Keys(lines)); len(numbers) > 0; {
		run := 1
		for run < len(numbers) && numbers[run] == numbers[run-1]+1 {
			run++
		}
		fmt.Fprintf(&f.data, "%d %d\n", int(numbers[0]), run)
		for _, number := range numbers[:run] {
			f.data.WriteString(lines[number])
		}
		numbers = numbers[run:]
	}
	fmt.Fprintf(&f.data, "trailer\n<< /Size %d %s >>\nstartxref\n%d\n%%%%EOF\n", int(f.last)+1, entries, tableAt)
	return f.data.Bytes()
}

// references returns the contents of an array of objects.
func references(objects []object) []byte {
	var list []byte
	for _, number := range objects {
		list = fmt.Appendf(list, "%v ", number)
	}
	return list
}
