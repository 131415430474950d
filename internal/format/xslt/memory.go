package xslt

/*
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef __APPLE__
#include <malloc/malloc.h>
#define block_size malloc_size
#else
#include <malloc.h>
#define block_size malloc_usable_size
#endif

// libxml2 does not survive the failure of every small allocation, but checks those of strings, buffers and lists.
enum { LARGE_BLOCK = 64 << 10 };

// A transformation runs on one thread, so each thread has a meter. It is off while max_steps is null.
static __thread struct {
	long long left;
	int exhausted;
	size_t *max_steps;
} meter;

static void start_meter(long long allowance, size_t *max_steps) {
	meter.left = allowance;
	meter.exhausted = 0;
	meter.max_steps = max_steps;
}

static int stop_meter(void) {
	meter.max_steps = NULL;
	return meter.exhausted;
}

// Once the allowance is used up, libxslt is made to stop at its next step. Until then it gets only small blocks.
static int may_have(size_t size, size_t held) {
	if (meter.max_steps == NULL) {
		return 1;
	}
	if ((long long)size - (long long)held > meter.left) {
		meter.exhausted = 1;
		*meter.max_steps = 1;
	}
	return !meter.exhausted || size < LARGE_BLOCK;
}

static size_t metered_size(void *block) {
	return meter.max_steps == NULL || block == NULL ? 0 : block_size(block);
}

static void *metered_realloc(void *block, size_t size) {
	size_t held = metered_size(block);
	if (!may_have(size, held)) {
		return NULL;
	}
	void *moved = realloc(block, size);
	if (moved != NULL) {
		meter.left -= (long long)metered_size(moved) - (long long)held;
	}
	return moved;
}

static void *metered_malloc(size_t size) { return metered_realloc(NULL, size); }

static void metered_free(void *block) {
	meter.left += metered_size(block);
	free(block);
}

static char *metered_strdup(const char *text) {
	size_t size = strlen(text) + 1;
	char *copy = metered_malloc(size);
	return copy == NULL ? NULL : memcpy(copy, text, size);
}

static int install_meter(uintptr_t xmlMemSetup) {
	int (*setup)(void *, void *, void *, void *) = (int (*)(void *, void *, void *, void *))xmlMemSetup;
	return setup(metered_free, metered_malloc, metered_realloc, metered_strdup);
}
*/
import "C"

import "unsafe"

// installMeter has libxml2 and libxslt allocate through the functions above. They are in C, because a call into Go
// for each node would be too slow. They only wrap those of libc, so blocks that were allocated earlier stay valid.
func (l *library) installMeter() { C.install_meter(C.uintptr_t(l.Address("xmlMemSetup"))) }

// metered runs a transformation's work with an allowance of memory, and reports whether that was enough.
// If not, whatever the work has made may be incomplete. The goroutine must be locked to its thread.
func metered(context *transformContext, allowance int, work func()) (enough bool) {
	maxSteps := (*C.size_t)(unsafe.Pointer(&context.maxSteps)) // The context is in libxslt's memory.
	C.start_meter(C.longlong(allowance), maxSteps)
	work()
	return C.stop_meter() == 0
}
