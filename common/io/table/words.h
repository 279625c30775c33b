#ifndef NETFED_COMMON_IO_TABLE_WORDS_H_
#define NETFED_COMMON_IO_TABLE_WORDS_H_

#include <string>
#include <string_view>
#include <vector>

namespace netfed {

// What netfed guesses from the words of a value, a value label or a column's name. words.cc has the
// one table of them, with the key that settles each guess.
enum class Word {
  kYes,
  kNo,
  kBaseline,
  kNegation,
  kFemale,
  kMale,
  kHappened,
  kCensored,
  kCompeting,
  kNoAnswer,
  kWithinNoAnswer,
  kNamesTime,
  kNamesEvent,
  kNamesCensoring,
  kMayNameCensoring,
  kNamesId,
  kNamesIdIfUnique,
};

// The words of a text, without regard to case: "patient" and "id" for patientID and patient_id.
std::vector<std::string> WordsOf(std::string_view text);

// Whether the whole text is such a word or phrase.
bool IsWord(Word kind, std::string_view text);
// Whether one of the text's words is.
bool HasWord(Word kind, std::string_view text);
// Whether any part of the text is, as "time" is of "survtime".
bool HasPart(Word kind, std::string_view text);

// Whether of two values the first says yes and the second no: "Checked" and "Unchecked", "smoker"
// and "non-smoker", or any word and "negative".
bool AreYesAndNo(std::string_view first, std::string_view second);

// Whether a value label says that there is no answer, as "99. Refused" and "Unknown/Missing" do.
bool MeansNoAnswer(std::string_view label);

// Whether a value says that the event happened, as "Dead of disease" does, or that the row is
// censored, as "no event" does. "Alive after relapse" and "died of other causes" say neither.
bool SaysEvent(std::string_view value);
bool SaysCensored(std::string_view value);

// The same text for the usual spellings of one value, such as F and Female.
std::string UsualSpelling(std::string_view value);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_WORDS_H_
