import { afterAll } from '@jest/globals'
import { removeTemporaryFolders } from './history.js'

afterAll(removeTemporaryFolders)
