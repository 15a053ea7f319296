//go:build linux && !noasm

#include "textflag.h"

// func call(code *byte, tile, static, sums, spare *float64, constants *uint64)
// The code returns to this function's caller.
TEXT ·call(SB), NOSPLIT|NOFRAME, $0-48
	MOVD code+0(FP), R5
	MOVD tile+8(FP), R0
	MOVD static+16(FP), R1
	MOVD sums+24(FP), R2
	MOVD spare+32(FP), R3
	MOVD constants+40(FP), R4
	JMP  (R5)
