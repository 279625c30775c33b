#ifndef NETFED_COMMON_DESIGN_LABEL_KIND_H_
#define NETFED_COMMON_DESIGN_LABEL_KIND_H_

namespace netfed {

enum class LabelKind {
  kNumber,
  kCount,  // A number that is not negative.
  kClass,  // One of a list of values, read as its place there.
  kTime,   // The time of an event or of censoring.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_LABEL_KIND_H_
