#pragma once

#include "unfold/pixels.hpp"
