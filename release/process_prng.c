/* Stands in for bcryptprimitives.dll, which Windows 10 has and Wine 8 lacks. Rust's standard library needs one function
 * of it. This is for tests under Wine, and is no part of what users download. */

#include <windows.h>

/* advapi32's name for RtlGenRandom. */
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
    return SystemFunction036(buffer, (ULONG)length);
}
