unfold_add_part(frames SOURCES history.cpp merge.cpp motion.cpp run.cpp sequence.cpp witness.cpp)
# Fused multiply-adds round differently, and every CPU must give the same fold numbers.
target_compile_options(unfold_frames PRIVATE -ffp-contract=off)
