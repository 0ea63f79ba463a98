#pragma once
float* tuneSlot(const char* name, float value);
#define TUNE(name, v) ([] { static float* p = tuneSlot(#name, v); return *p; }())
