#ifndef NETFED_CLIENT_COMMANDS_COMMANDS_H_
#define NETFED_CLIENT_COMMANDS_COMMANDS_H_

#include "common/platform/cli/command_line.h"

namespace netfed {

// Each adds one command to the program, and lives in the file of that command's name.
void DefineAppend(Command& program);
void DefineCancel(Command& program);
void DefineCerts(Command& program);
void DefineCheck(Command& program);
void DefineDelete(Command& program);
void DefineDescribe(Command& program);
void DefineFit(Command& program);
void DefineForget(Command& program);
void DefineGenerate(Command& program);
void DefineGraph(Command& program);
void DefinePredict(Command& program);
void DefineHealth(Command& program);
void DefineInvite(Command& program);
void DefineJoin(Command& program);
void DefineJobs(Command& program);
void DefineOwner(Command& program);
void DefineResults(Command& program);
void DefineRevoke(Command& program);
void DefineRun(Command& program);
void DefineScore(Command& program);
void DefineSites(Command& program);
void DefineSplit(Command& program);
void DefineStatus(Command& program);
void DefineStudy(Command& program);
void DefineSubmit(Command& program);
void DefineWatch(Command& program);

}  // namespace netfed

#endif  // NETFED_CLIENT_COMMANDS_COMMANDS_H_
