file(GLOB sources CONFIGURE_DEPENDS *.cpp)
unfold_add_part(frames SOURCES ${sources})
# Fused multiply-adds round differently, and every CPU must give the same fold numbers. Without traps and errno,
# loops that compare floats or take roots can be vectorised.
target_compile_options(unfold_frames PRIVATE -ffp-contract=off -fno-trapping-math -fno-math-errno)
