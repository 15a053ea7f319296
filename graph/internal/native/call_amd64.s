//go:build unix && !noasm

#include "textflag.h"

// func call(code *byte, tile, static, sums, spare *float64, constants *uint64)
// The code returns to this function's caller.
TEXT ·call(SB), NOSPLIT|NOFRAME, $0-48
	MOVQ code+0(FP), AX
	MOVQ tile+8(FP), SI
	MOVQ static+16(FP), R8
	MOVQ sums+24(FP), R9
	MOVQ spare+32(FP), R10
	MOVQ constants+40(FP), R11
	JMP  AX
