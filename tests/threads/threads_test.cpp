// The library's parallel code, in a form that ThreadSanitizer can judge.
#include <gtest/gtest.h>

#include <cmath>
#include <future>
#include <opencv2/core/parallel/parallel_backend.hpp>

#include "unfold/frames.hpp"
#include "unfold/recover.hpp"

namespace unfold {
namespace {

/// Stands in for OpenCV's TBB, whose synchronisation the sanitizer cannot see.
class PlainThreads : public cv::parallel::ParallelForAPI {
 public:
  void parallel_for(int tasks, FN_parallel_for_body_cb_t body, void* data) override {
    std::vector<std::future<void>> threads(tasks);
    for (int i = 0; i < tasks; ++i) threads[i] = std::async(std::launch::async, body, i, i + 1, data);
    for (std::future<void>& thread : threads) thread.get();
    started += tasks;
  }
  int getThreadNum() const override { return 0; }
  int getNumThreads() const override { return count_; }
  int setNumThreads(int count) override { return std::exchange(count_, count); }
  const char* getName() const override { return "plain threads"; }

  std::atomic<int> started = 0;

 private:
  int count_ = 1;
};

/// A hill of four folds, with grain that makes the network look at it.
cv::Mat foldedHill(cv::Size size, int lambda = 256) {
  cv::Mat3b image(size);
  cv::RNG random(1);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      const double distance = std::hypot(1.0 * x / size.width - 0.5, 1.0 * y / size.height - 0.5);
      const int light = cvRound(std::exp(-14 * distance * distance) * random.uniform(800, 1000));
      image(y, x) = cv::Vec3i(light % lambda, light * 4 / 5 % lambda, light * 3 / 5 % lambda);
    }
  }
  return image;
}

class Threads : public ::testing::Test {
 protected:
  Threads() { options.lambda = {256}; }

  template <class Work>
  void expectSameOnFourThreads(Work work) {
    const auto backend = std::make_shared<PlainThreads>();
    cv::parallel::setParallelForBackend(backend);
    cv::setNumThreads(4);
    const Result parallel = work();
    EXPECT_GT(backend->started, 1);
    cv::setNumThreads(1);
    const Result serial = work();
    EXPECT_EQ(cv::norm(parallel.folds, serial.folds, cv::NORM_INF), 0);
    EXPECT_EQ(cv::norm(parallel.confidence, serial.confidence, cv::NORM_INF), 0);
  }

  Options options;
};

TEST_F(Threads, AutoMethod) {
  const cv::Mat folded = foldedHill({560, 120});
  double heard = 0;
  expectSameOnFourThreads([&] {
    return recover(folded, options, {}, [&](double done) {
      heard = done;
      return true;
    });
  });
  EXPECT_EQ(heard, 1);
}

TEST_F(Threads, SpectralMethod) {
  options.method = Method::Spectral;
  expectSameOnFourThreads([&] { return recover(foldedHill({24, 16}), options); });
}

TEST_F(Threads, SeveralFrames) {
  options.preset = Preset::Fast;
  const std::vector<Exposure> frames{{foldedHill({96, 64})}, {foldedHill({96, 64}, 200), {200}}};
  expectSameOnFourThreads([&] { return merge(frames, options); });
  expectSameOnFourThreads([&] {
    Sequence sequence(options);
    sequence.next(frames[0].folded);
    return sequence.next(frames[0].folded);
  });
}

// As in a batch, where each of several threads has an image of its own.
TEST_F(Threads, CallsAtOnce) {
  cv::setNumThreads(1);
  const cv::Mat folded = foldedHill({64, 48});
  const auto work = [&] { return recover(folded, options).folds; };
  std::future<cv::Mat> other = std::async(std::launch::async, work);
  const cv::Mat folds = work();
  EXPECT_EQ(cv::norm(folds, other.get(), cv::NORM_INF), 0);
}

}  // namespace
}  // namespace unfold
