// Chooses between the _f32 and _f64 twins of coordstep.h at compile time. All of this is private.

#ifndef COORDSTEP_WIDTH_HPP
#define COORDSTEP_WIDTH_HPP

#include <type_traits>

#include "../coordstep.h"

namespace coordstep::detail {

template <class T>
constexpr bool is_f32() {
    static_assert(std::is_same_v<T, float> || std::is_same_v<T, double>, "coordstep takes float or double");
    return std::is_same_v<T, float>;
}

// The twins are template arguments, so that not even an unoptimised build links the other one.
template <class T, auto f32, auto f64>
constexpr auto of_width() {
    if constexpr (is_f32<T>()) {
        return f32;
    } else {
        return f64;
    }
}

// A C struct with its size filled in, and zeros otherwise.
template <class Struct>
constexpr Struct sized() {
    Struct value{};
    value.size = sizeof value;
    return value;
}

}  // namespace coordstep::detail

#define COORDSTEP_FN_(name) (::coordstep::detail::of_width<T, coordstep_##name##_f32, coordstep_##name##_f64>())
#define COORDSTEP_TYPE_(name) \
    std::conditional_t<::coordstep::detail::is_f32<T>(), coordstep_##name##_f32, coordstep_##name##_f64>

#endif
