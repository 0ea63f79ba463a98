#pragma once

#include "unfold/message.hpp"
