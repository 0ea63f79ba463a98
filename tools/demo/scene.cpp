#include "scene.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace unfold::demo {
namespace {

/// A point or direction with y up, or a colour in RGB order.
using Vector = cv::Vec3d;

constexpr int kRaysPerPixel = 64;
constexpr int kMostBounces = 6;
constexpr double kTerraceEnd = 7;

enum class Finish { Glazed, Metal, Glass, Lamp };

struct Ball {
  Vector centre;
  double radius;
  Vector colour;
  Finish finish;
};

const std::array<Ball, 7> kBalls{{{{-1.75, 0.85, 1.6}, 0.85, {0.95, 0.72, 0.38}, Finish::Metal},
                                  {{0.25, 0.75, 0.3}, 0.75, {0.97, 0.99, 0.98}, Finish::Glass},
                                  {{2.15, 0.62, 1.3}, 0.62, {0.75, 0.10, 0.07}, Finish::Glazed},
                                  {{-0.3, 0.45, 4.2}, 0.45, {0.9, 0.9, 0.92}, Finish::Metal},
                                  {{1.35, 0.3, -1.0}, 0.3, {0.08, 0.30, 0.75}, Finish::Glazed},
                                  {{-1.95, 0.34, -0.6}, 0.34, {0.12, 0.55, 0.30}, Finish::Glazed},
                                  {{-0.95, 0.24, -1.0}, 0.24, {3.4, 2.3, 1.1}, Finish::Lamp}}};
const Ball& kLamp = kBalls.back();
const Vector kSun = cv::normalize(Vector(0.26, 0.15, 1));
const Vector kSunlight{2.6, 1.6, 0.8};

Vector mix(const Vector& from, const Vector& to, double share) {
  return from + (to - from) * std::clamp(share, 0.0, 1.0);
}

double lattice(double x, double y) {
  auto bits = static_cast<std::uint32_t>(std::llround(x) * 374761393 + std::llround(y) * 668265263);
  bits = (bits ^ bits >> 13) * 1274126177;
  return (bits >> 8) / 16777216.0;
}

/// Smooth noise from 0 to 1, with finer detail from each further octave.
double noise(double x, double y, int octaves) {
  const double left = std::floor(x);
  const double top = std::floor(y);
  const auto ease = [](double t) { return t * t * (3 - 2 * t); };
  const auto along = [&](double row) {
    return std::lerp(lattice(left, row), lattice(left + 1, row), ease(x - left));
  };
  const double value = std::lerp(along(top), along(top + 1), ease(y - top));
  return octaves == 1 ? value : 0.55 * value + 0.45 * noise(2.03 * x + 17, 2.03 * y + 5, octaves - 1);
}

Vector sky(const Vector& direction, bool detailed) {
  const double height = std::max(direction[1], 0.0);
  const double fromSun = std::sqrt(std::max(0.0, 2 - 2 * direction.dot(kSun)));
  Vector light = mix({0.10, 0.20, 0.46}, {0.85, 0.45, 0.26}, std::exp(-6 * height));
  light += Vector(2.6, 1.5, 0.55) * std::exp(-5.5 * fromSun) + Vector(5, 4.5, 3.2) * std::exp(-28 * fromSun);
  if (!detailed) return light;
  const double reach = 1.3 / (height + 0.09);
  const double cloud = noise(direction[0] * reach + 3, direction[2] * reach * 1.3, 5);
  const Vector cloudLight = Vector(0.34, 0.25, 0.30) + Vector(3.4, 1.7, 0.7) * std::exp(-3.6 * fromSun);
  light = mix(light, cloudLight, (cloud - 0.48) * 4.5 * std::min(1.0, 9 * height));
  const double bearing = std::atan2(direction[0], direction[2]);
  if (height < 0.10 * noise(5 * bearing + 2, 0.5, 5) - 0.008) light = mix(light, {0.10, 0.10, 0.19}, 0.62);
  if (height < 0.07 * noise(7 * bearing + 40, 3.5, 5) - 0.018) light = mix(light, {0.04, 0.05, 0.09}, 0.6);
  return light;
}

/// The nearest ball on a ray, if it is nearer than `distance`, which then becomes its distance.
const Ball* nearestBall(const Vector& origin, const Vector& direction, double& distance) {
  const Ball* nearest = nullptr;
  for (const Ball& ball : kBalls) {
    const Vector toCentre = ball.centre - origin;
    const double along = toCentre.dot(direction);
    const double squared = along * along - toCentre.dot(toCentre) + ball.radius * ball.radius;
    if (squared < 0) continue;
    const double half = std::sqrt(squared);
    const double hit = along - half > 1e-6 ? along - half : along + half;
    if (hit > 1e-6 && hit < distance) {
      distance = hit;
      nearest = &ball;
    }
  }
  return nearest;
}

Vector reflected(const Vector& direction, const Vector& normal) {
  return direction - 2 * direction.dot(normal) * normal;
}

/// Schlick's approximation of the share of light that a clear surface reflects.
double fresnel(const Vector& direction, const Vector& normal) {
  const double grazing = 1 - std::abs(direction.dot(normal));
  return 0.04 + 0.96 * grazing * grazing * grazing * grazing * grazing;
}

/// Follows one of a pixel's rays. `scatter` is a point on the unit sphere that softens its shadows.
class Tracer {
 public:
  explicit Tracer(const Vector& scatter) : scatter_(scatter) {}

  Vector light(const Vector& origin, const Vector& direction, int bounces) const {
    if (bounces > kMostBounces) return sky(direction, false);
    double distance = direction[1] < 0 ? -origin[1] / direction[1] : HUGE_VAL;
    const Ball* ball = nearestBall(origin, direction, distance);
    if (distance == HUGE_VAL) return sky(direction, true);
    const Vector point = origin + distance * direction;
    if (ball == nullptr)
      return point[2] < kTerraceEnd ? terrace(point, direction, bounces) : lake(point, direction, distance);
    const Vector normal = cv::normalize(point - ball->centre);
    if (ball->finish == Finish::Lamp) return ball->colour * (0.45 - 0.55 * direction.dot(normal));
    if (ball->finish == Finish::Glass) return glass(point, direction, normal, bounces).mul(ball->colour);
    const Vector mirrored = light(point, reflected(direction, normal), bounces + 2);
    if (ball->finish == Finish::Metal) return mirrored.mul(ball->colour);
    return mix(falling(point, normal).mul(ball->colour), mirrored, fresnel(direction, normal));
  }

 private:
  /// The light that reaches a matt surface from the sky, the sun and the lamp.
  Vector falling(const Vector& point, const Vector& normal) const {
    const auto open = [&](const Vector& direction) {
      double distance = HUGE_VAL;
      const Ball* ball = nearestBall(point, direction, distance);
      return ball == nullptr || ball == &kLamp ? 1 : ball->finish == Finish::Glass ? 0.5 : 0.1;
    };
    const Vector skyward = cv::normalize(normal + 0.999 * scatter_);
    Vector sum = (skyward[1] > 0 ? sky(skyward, false) * 1.25 : Vector(0.2, 0.15, 0.13)) * open(skyward);
    const Vector sunward = cv::normalize(kSun + 0.05 * scatter_);
    sum += kSunlight * std::max(0.0, normal.dot(sunward)) * open(sunward);
    const Vector toLamp = kLamp.centre - point;
    const Vector lampward = cv::normalize(toLamp + kLamp.radius * scatter_);
    const double solid = 1.6 * kLamp.radius * kLamp.radius / toLamp.dot(toLamp);
    return sum + kLamp.colour * solid * std::max(0.0, normal.dot(lampward)) * open(lampward);
  }

  Vector terrace(const Vector& point, const Vector& direction, int bounces) const {
    const double u = 0.8 * point[0] + 0.35 * point[2];
    const double v = 0.8 * point[2] - 0.35 * point[0];
    const bool dark = (std::llround(u) + std::llround(v)) % 2 == 0;
    const double veins = 0.7 + 0.6 * noise(3 * u, 5 * v, 4);
    const Vector stone = (dark ? Vector(0.22, 0.20, 0.21) : Vector(0.52, 0.46, 0.40)) * veins;
    const Vector up{0, 1, 0};
    const Vector sheen =
        light(point, reflected(direction, cv::normalize(up + 0.025 * scatter_)), bounces + 3);
    return mix(falling(point, up).mul(stone), sheen, 0.7 * fresnel(direction, up));
  }

  static Vector lake(const Vector& point, const Vector& direction, double distance) {
    const double ripple = 0.16 * (noise(0.9 * point[0], 2.2 * point[2], 3) - 0.5) / (1 + 0.015 * distance);
    const Vector normal = cv::normalize(Vector(0, 1, ripple - 0.015));
    return mix({0.02, 0.04, 0.07}, sky(reflected(direction, normal), true), fresnel(direction, normal));
  }

  Vector glass(const Vector& point, const Vector& direction, const Vector& outward, int bounces) const {
    const bool entering = direction.dot(outward) < 0;
    const Vector normal = entering ? outward : -outward;
    const double ratio = entering ? 1 / 1.5 : 1.5;
    const double cosine = -direction.dot(normal);
    const double squared = std::max(0.0, 1 - ratio * ratio * (1 - cosine * cosine));
    const Vector through =
        light(point, ratio * direction + (ratio * cosine - std::sqrt(squared)) * normal, bounces + 1);
    if (!entering) return through;
    return mix(through, light(point, reflected(direction, normal), bounces + 3), fresnel(direction, normal));
  }

  Vector scatter_;
};

double fraction(double value) {
  return value - std::floor(value);
}

Vector pixel(int x, int y, cv::Size size) {
  const Vector eye{0, 1.55, -5.6};
  Vector sum;
  for (int ray = 0; ray < kRaysPerPixel; ++ray) {
    // Steps by irrational shares cover the pixel and the sphere evenly.
    const double up = 1 - 2 * (ray + lattice(x, y)) / kRaysPerPixel;
    const double turn = 2 * CV_PI * (0.618034 * ray + lattice(y, x));
    const double ring = std::sqrt(1 - up * up);
    const double across = (x + 1.5 * fraction(0.754878 * ray) - size.width / 2.0) / size.width;
    const double down = (y + 1.5 * fraction(0.569840 * ray) - 0.40 * size.height) / size.width;
    sum += Tracer({ring * std::cos(turn), up, ring * std::sin(turn)})
               .light(eye, cv::normalize(Vector(across, -down, 1.08)), 0);
  }
  return sum / kRaysPerPixel;
}

}  // namespace

cv::Mat3f renderScene(cv::Size size) {
  cv::Mat3f image(size);
  cv::parallel_for_(cv::Range(0, size.height), [&](const cv::Range& rows) {
    for (int y = rows.start; y < rows.end; ++y) {
      for (int x = 0; x < size.width; ++x) {
        const Vector rgb = pixel(x, y, size);
        image(y, x) = Vector(rgb[2], rgb[1], rgb[0]);
      }
    }
  });
  return image;
}

}  // namespace unfold::demo
