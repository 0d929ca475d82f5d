import { halvingOrder } from '../../search/minimise.js'
import type { Answer, FollowUpName, Link } from '../../search/proof/claim.js'
import type { Question } from '../../search/question.js'
import type { Searcher } from '../../search/searcher.js'

/** A reason to doubt that an answer is the whole of it. */
export interface FollowUp {
  name: FollowUpName
  /** The question that would tell, if the trials call for one. It may make a few checks first. */
  ask: (
    searcher: Searcher,
    answer: Answer,
  ) => Promise<(Pick<Link, 'bringsTest'> & { question: Question }) | undefined>
  /** Whether the earlier answer stands beside what came of that question. By default it gives way. */
  leavesStanding?: (later: Answer, link: Link) => boolean
}

/** The whole numbers below `length`, in the order in which halving would reach them. */
export const halving = (length: number, most: number): number[] => halvingOrder(-1, length, most)
