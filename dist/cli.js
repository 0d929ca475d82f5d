#!/usr/bin/env node
import { runCli } from './firstbad.js'

await runCli()
