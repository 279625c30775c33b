#include "common/io/table/words.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct WordList {
  Word kind;
  const char* phrases;  // As WordsOf gives them, with commas between them.
};

// The comment above each group names what settles its guess.
constexpr WordList kWordLists[] = {
    // `classes` for a label, and `categories` for a feature.
    {Word::kYes,
     "yes,y,true,t,positive,pos,present,case,checked,ticked,selected,detected,reactive,ja,oui,sí,"
     "sì,sim"},
    {Word::kNo,
     "no,n,false,f,negative,neg,absent,unchecked,unticked,unselected,not checked,not selected,"
     "not detected,nonreactive,non reactive,nein,nei,nej,nee,non,não"},
    {Word::kBaseline, "absent,control,false,never,no,none,placebo,unchecked"},
    {Word::kNegation, "no,not,non,un,without,free"},
    {Word::kFemale, "female,f,fem,woman,women,w,weiblich,femme,féminin,mujer,kvinne,kvinna"},
    {Word::kMale, "male,m,man,men,männlich,homme,masculin,hombre,mann"},
    // `classes`.
    {Word::kHappened,
     "event,dead,death,died,deceased,failure,failed,relapse,relapsed,recurrence,recurred,"
     "progression,progressed,events,deaths,expired,verstorben,tot,décédé,fallecido"},
    {Word::kCensored,
     "censored,censor,censoring,cens,cnsr,alive,living,survived,survivor,survivors,lost,lebt,"
     "lebend,vivant,vivo"},
    {Word::kCompeting, "other,competing,unrelated"},
    {Word::kNamesCensoring, "cnsr,censored,alive,living,survived,survivor"},
    {Word::kMayNameCensoring, "cens,cnsr,free"},
    // `event`.
    {Word::kNamesTime, "time,days,months,years,surv,duration,aval,follow,pfs"},
    {Word::kNamesEvent, "status,fustat,event,death,died,dead,censor,cnsr,progress,relapse"},
    // --no-value-labels.
    {Word::kNoAnswer,
     "missing,missing value,missing data,system missing,no data,refused,refusal,refuse,declined,"
     "refused to answer,declined to answer,prefer not to say,prefer not to answer,don t know,"
     "dont know,do not know,dk,dk na,unknown,not known,not sure,no answer,no response,not answered,"
     "not asked,not stated,not recorded,not reported,not measured,not done,not available,"
     "not ascertained,not applicable,inapplicable,n a,na,skipped,invalid,keine angabe,weiss nicht,"
     "fehlend,verweigert,ne sait pas,refus,manquant,no sabe,no contesta,not collected,not "
     "assessed,not documented,not obtained"},
    {Word::kWithinNoAnswer, "missing,refused,unknown,declined"},
    // `features`.
    {Word::kNamesId, "id,uuid,guid,mrn,patientid,subjid,rowid"},
    {Word::kNamesIdIfUnique, "code,index,key,no,nr,num,number,row"},
};

const std::set<std::string>& PhrasesOf(Word kind) {
  static const auto& all = *new auto([] {
    std::map<Word, std::set<std::string>> by_kind;
    for (const WordList& list : kWordLists) by_kind[list.kind] = absl::StrSplit(list.phrases, ',');
    return by_kind;
  }());
  return all.at(kind);
}

std::string PhraseOf(std::string_view text) {
  return fmt::format("{}", fmt::join(WordsOf(text), " "));
}

}  // namespace

std::vector<std::string> WordsOf(std::string_view text) {
  std::string spaced;
  for (const char c : text) {
    if (absl::ascii_isupper(c) && !spaced.empty() && absl::ascii_islower(spaced.back()))
      spaced += ' ';
    spaced += absl::ascii_ispunct(c) ? ' ' : c;
  }
  return absl::StrSplit(absl::StrReplaceAll(FoldedName(spaced), {{"\u2019", " "}}), ' ',
                        absl::SkipEmpty());
}

bool IsWord(Word kind, std::string_view text) { return PhrasesOf(kind).contains(PhraseOf(text)); }

bool HasWord(Word kind, std::string_view text) {
  return std::ranges::any_of(
      WordsOf(text), [&](const std::string& word) { return PhrasesOf(kind).contains(word); });
}

bool HasPart(Word kind, std::string_view text) {
  return std::ranges::any_of(PhrasesOf(kind),
                             [folded = FoldedName(text)](const std::string& phrase) {
                               return folded.find(phrase) != std::string::npos;
                             });
}

bool AreYesAndNo(std::string_view first, std::string_view second) {
  // F is false beside T, and else more likely female, as N is north.
  if (IsWord(Word::kYes, first) || (second.size() > 1 && IsWord(Word::kNo, second))) return true;
  const std::string plain = PhraseOf(first);
  const std::string negated = PhraseOf(second);
  return !plain.empty() && negated.ends_with(plain) &&
         IsWord(Word::kNegation, negated.substr(0, negated.size() - plain.size()));
}

bool MeansNoAnswer(std::string_view label) {
  constexpr size_t kMostWords = 3;
  const auto is_such = [](std::string_view part) {
    std::vector<std::string> words = WordsOf(part);
    std::erase_if(words, [](const std::string& word) { return absl::ascii_isdigit(word[0]); });
    const std::string phrase = fmt::format("{}", fmt::join(words, " "));
    // "Unknown primary" is an answer, and "patient refused" is none.
    return IsWord(Word::kNoAnswer, phrase) || (!words.empty() && words.size() <= kMostWords &&
                                               IsWord(Word::kWithinNoAnswer, words.back()));
  };
  const std::vector<std::string> parts =
      absl::StrSplit(std::string(label), absl::ByAnyChar("/,;("));
  return is_such(label) || std::ranges::all_of(parts, is_such);
}

bool SaysEvent(std::string_view value) {
  return HasWord(Word::kHappened, value) && !HasWord(Word::kCensored, value) &&
         !HasWord(Word::kNegation, value) && !HasWord(Word::kCompeting, value);
}

bool SaysCensored(std::string_view value) {
  const bool is_negated = HasWord(Word::kNegation, value);
  return HasWord(Word::kHappened, value) ? is_negated
                                         : HasWord(Word::kCensored, value) && !is_negated;
}

std::string UsualSpelling(std::string_view value) {
  for (const auto& [kind, spelling] : {std::pair(Word::kFemale, "female"), {Word::kMale, "male"}}) {
    if (IsWord(kind, value)) return spelling;
  }
  const std::string phrase = FoldedName(value);
  return phrase == "y" ? "yes" : (phrase == "n" ? "no" : phrase);
}

}  // namespace netfed
