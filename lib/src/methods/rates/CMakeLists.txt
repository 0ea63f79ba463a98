unfold_add_part(rates SOURCES beats.cpp classes.cpp polish.cpp rates.cpp)
# Fused multiply-adds round differently, and every CPU must give the same fold numbers.
target_compile_options(unfold_rates PRIVATE -ffp-contract=off)
